import os
import pwd
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from camd.cli import installed, watch
from camd.cli.main import main
from camd.errors import CamdError
from tests.support.capture import write_clip
from tests.support.paths import CHECKOUT

AS_INSTALLED = """
import os, pathlib, sys
from camd.cli import check, installed, main, watch
installed.SETTINGS = pathlib.Path(sys.argv[1])
installed.PROFILES = installed.SETTINGS.with_name("default")
def subscriber(mqtt, topic, _):
    sys.exit(f"as {os.getuid()} to {topic}")
watch.Subscriber = subscriber
main.load_settings()  # Imports come first, as another user may not reach this Python.
if sys.argv[3:]:
    os.setuid(int(sys.argv[3]))
sys.exit(main.main([sys.argv[2]]))
"""


@pytest.fixture
def board(tmp_path, monkeypatch):
    monkeypatch.setattr(installed, "SETTINGS", tmp_path / "camd.toml")
    monkeypatch.setattr(installed, "PROFILES", tmp_path / "default")
    monkeypatch.setattr(installed, "STATE", str(tmp_path / "state"))
    installed.PROFILES.write_text(
        '# CAMD_PROFILES="--profile x"\nCAMD_PROFILES="--profile pi3 --profile outdoor"\n'
    )
    return installed.SETTINGS


def test_the_places_are_the_units():
    unit = (CHECKOUT / "systemd" / "camd.service").read_text()
    assert f'--config {installed.SETTINGS}"' in unit and f"EnvironmentFile=-{installed.PROFILES}\n" in unit


def test_a_bare_check_tries_the_installed_settings_and_says_so(board, broker, tmp_path, capsys):
    video = write_clip(tmp_path / "a.mp4", 5)
    board.write_text(f'camera = {{name = "hall", source = "{video}"}}\nmqtt.url = "{broker.url}"')
    assert main(["check"]) == 0
    said = capsys.readouterr().out
    assert f"camera hall, zones: 0, from {board}, profile pi3, profile outdoor\n" in said
    assert f"{tmp_path}/state/hall" in said


@pytest.mark.parametrize(
    ("is_installed", "options", "origin", "prefix"),
    [
        (True, [], "camd.toml, profile pi3, profile outdoor", "home"),
        (True, ["--camera=hall"], "camd.toml, profile pi3, profile outdoor", "home"),
        (True, ["--set=mqtt.url=mqtt://127.0.0.1:1"], "--set", "camd"),
        (True, ["--profile=pi4"], "profile pi4", "camd"),
        (False, [], "the defaults", "camd"),
    ],
)
def test_watch_names_its_settings_on_standard_error(
    board, monkeypatch, capsys, is_installed, options, origin, prefix
):
    def subscriber(_mqtt, topic, _topics):
        raise CamdError(topic)

    monkeypatch.setattr(watch, "Subscriber", subscriber)
    if is_installed:
        board.write_text('mqtt.prefix = "home"')
    main(["watch", *options])
    said = capsys.readouterr()
    assert said.out == "" and f"{origin}.\ncamd: {prefix}/" in said.err


def test_a_mistake_in_the_installed_settings_is_named(board, capsys):
    board.write_text("camera.sorce = 1")
    assert main(["check"]) == main(["watch"]) == 2
    assert capsys.readouterr().err.count(f"{board}: camera.sorce") == 2


@pytest.fixture
def owned():
    """Settings that only their owner can reach, and a way to run a command on them."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "camd.toml")).write_text('mqtt.prefix = "home"')

        def run(*words):
            command = [sys.executable, "-c", AS_INSTALLED, path, *map(str, words)]
            return subprocess.run(command, capture_output=True, text=True)

        yield path, run


def test_a_user_who_may_not_read_them_is_told(owned):
    path, run = owned
    path.chmod(0)
    user = [pwd.getpwnam("nobody").pw_uid] * (os.geteuid() == 0)
    words = f"this user may not read the installed settings, {path}. Run this with sudo."
    checked, watched = run("check", *user), run("watch", *user)
    assert checked.returncode == 2 and words in checked.stderr and checked.stdout == ""
    assert f"{words}\nSettings from the defaults.\n" in watched.stderr and "to camd/+/#" in watched.stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root")
def test_root_acts_on_them_only_as_their_owner(owned):
    path, run = owned
    nobody = pwd.getpwnam("nobody")
    os.chown(path.parent, nobody.pw_uid, nobody.pw_gid)
    assert f"as {nobody.pw_uid} to home/+/#" in run("watch").stderr
