"""The installer's steps for the second look, on a release that is this Python with a stand-in for pip."""

import os
import shutil
import subprocess
import sys

import pytest

from camd.config.toml_text import read_toml
from camd.pose import model
from tests.support.kernels import require_prebuilt_kernels
from tests.support.paths import CHECKOUT
from tests.support.pose import needs_model

FETCHED = "lib/python3.11/site-packages/camd/pose/fetched"
CARE, OUTDOOR, LOOK = (f" --profile {name}" for name in ("indoor-care", "outdoor", "second-look"))
SIZED_BOARD = """import os
real = os.sysconf
pages = int(os.environ["BOARD_MIB"]) * 2**20 // real("SC_PAGE_SIZE")
os.sysconf = lambda name: pages if name == "SC_PHYS_PAGES" else real(name)
"""


class Release:
    def __init__(self, prefix):
        self.prefix, self.folder, self.board_mib = prefix, prefix / "release", 906
        self.settings, self.model = prefix / "camd.toml", self.folder / FETCHED / model.FILE_NAME
        self.model.parent.parent.mkdir(parents=True)
        (self.folder / "bin").mkdir()
        (self.folder / "deploy").symlink_to(CHECKOUT / "deploy")
        (prefix / "sitecustomize.py").write_text(SIZED_BOARD)
        self.settings.touch()
        self.program("python", f'CAMD_MODEL_DIR="{self.model.parent}" exec "{sys.executable}" "$@"')
        self.program("camd", f'exec "{sys.executable}" -m camd "$@"')
        self.program("pip", f'for last; do :; done; cp "$last" "{prefix}/asked"')

    def program(self, name, script):
        (self.folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / "bin" / name).chmod(0o755)

    def call(self, function, *arguments):
        """As install.sh would, which any failure ends. The real pip finds no package."""
        script = (
            "for part in software service second_look; do . deploy/$part.sh; done; "
            'PREFIX=$1 SETTINGS=$2; shift 2; as_camd() { "$@"; }; "$@"'
        )
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
        environment |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "BOARD_MIB": str(self.board_mib)}
        environment["PYTHONPATH"] = f"{self.prefix}:{CHECKOUT}"
        command = ["sh", "-euc", script, "sh", self.prefix, self.settings, function, self.folder, *arguments]
        options = {"cwd": CHECKOUT, "env": environment, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.check_output(command, **options).rstrip("\n")


@pytest.fixture
def release(tmp_path):
    return Release(tmp_path)


@pytest.fixture
def whole(release):
    require_prebuilt_kernels()
    shutil.copytree(needs_model().parent, release.model.parent)
    return release


def test_pip_is_asked_for_the_extra_and_never_for_camd_by_name(release):
    release.call("add_second_look")
    extra = read_toml(CHECKOUT / "pyproject.toml")["project"]["optional-dependencies"]["second-look"]
    assert (release.prefix / "asked").read_text().split() == extra


def test_a_litert_that_does_not_install_fails_nothing(release):
    release.program("pip", "exit 1")
    assert "LiteRT did not install. Going on" in release.call("add_second_look")


def test_a_failed_fetch_fails_nothing_and_turns_nothing_on(release):
    assert "the pose model was not fetched. Going on" in release.call("add_second_look")
    assert release.call("with_second_look", CARE, "") == CARE
    assert "model is missing, so camd watches by silhouettes" in release.call("report_second_look", CARE)


@pytest.mark.parametrize("damage", [b"", b"!"])
def test_an_upgrade_takes_the_last_model_if_it_is_whole(release, damage):
    old = release.prefix / "current" / FETCHED / model.FILE_NAME
    old.parent.mkdir(parents=True)
    old.write_bytes(needs_model().read_bytes() + damage)
    assert ("was not fetched" in release.call("add_second_look")) == bool(damage)
    assert ("model is damaged" in release.call("report_second_look", "")) == bool(damage)


@pytest.mark.parametrize(
    ("chosen", "old", "saved"),
    [
        (f"--profile pi4{CARE}", "", f"--profile pi4{CARE}{LOOK}"),
        (CARE, OUTDOOR, CARE + LOOK),
        ("", "", ""),
        (OUTDOOR, "", OUTDOOR),
        (OUTDOOR, CARE + LOOK, OUTDOOR),
        (OUTDOOR + LOOK, "", OUTDOOR + LOOK),
        (LOOK + CARE, "", LOOK + CARE),
        (CARE, CARE, CARE),
        (CARE, CARE + LOOK, CARE + LOOK),
        (CARE + LOOK, CARE + LOOK, CARE + LOOK),
    ],
)
def test_it_comes_with_a_new_choice_of_care_and_an_upgrade_changes_nothing(whole, chosen, old, saved):
    assert whole.call("with_second_look", chosen, old) == saved


def test_a_small_board_goes_without(whole):
    whole.board_mib = 416
    assert whole.call("with_second_look", CARE, "") == CARE
    assert "for boards with 1 GB" in whole.call("report_second_look", CARE)


def test_settings_that_would_not_start_with_it_go_without(whole):
    whole.settings.write_text("[memory]\nprocess_mib = 20\n")
    assert whole.call("with_second_look", CARE, "") == CARE


def test_the_report_follows_the_settings_which_win_over_the_profile(whole):
    assert whole.call("report_second_look", CARE + LOOK) == "The second look is on."
    whole.settings.write_text("[second_look]\nenabled = false\n")
    assert "installed, and off" in whole.call("report_second_look", CARE + LOOK)


def test_a_litert_that_crashes_is_reported(release):
    release.program("python", "kill -ILL $$")
    assert release.call("with_second_look", CARE, "") == CARE
    assert "watches by silhouettes alone" in release.call("report_second_look", CARE)
