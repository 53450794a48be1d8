import re
import subprocess
import sys
import zipfile

import pytest

from camd import load_settings
from deploy import flash
from tests.deploy.card import CARDS, write_card


@pytest.fixture
def run_flash(tmp_path, monkeypatch):
    wheel = tmp_path / "camd-1.0-py3-none-any.whl"
    zipfile.ZipFile(wheel, "w").close()

    def run(boot, *options):
        monkeypatch.setattr(sys, "argv", ["flash.py", *map(str, [boot, "--wheel", wheel, *options])])
        return flash.main()

    return run


@pytest.fixture
def card(tmp_path):
    return write_card(tmp_path / "boot fs", "trixie")


def contents(boot):
    return {str(path.relative_to(boot)): path.read_bytes() for path in boot.rglob("*") if path.is_file()}


@pytest.mark.parametrize("kind", CARDS)
def test_wifi_and_ssh_settings_are_kept_and_the_hook_runs_once(tmp_path, run_flash, kind):
    boot = write_card(tmp_path / "boot", kind)
    before = contents(boot)
    assert run_flash(boot) == 0
    after = contents(boot)
    assert b"".join(after.get(name, b"") for name in ("cmdline.txt", "firstrun.sh")).count(b"hook.sh") == 1
    assert flash.HOOK.removeprefix("/boot/firmware/") in after

    [cmdline] = after["cmdline.txt"].decode().splitlines()
    added = cmdline.removeprefix("cgroup_enable=memory ").removeprefix(
        before.pop("cmdline.txt").decode().strip()
    )
    assert added in ("", f" {flash.HOOK_WORDS}")
    for name, content in before.items():
        assert after[name].replace(f"sh {flash.HOOK}\n".encode(), b"") == content

    assert run_flash(boot) == 0
    assert contents(boot) == after


def test_imagers_clean_up_leaves_the_memory_controller_on(tmp_path, run_flash):
    boot = write_card(tmp_path / "boot", "bookworm")
    run_flash(boot)
    assert "cgroup_enable=memory" in re.sub(" systemd.run.*", "", (boot / "cmdline.txt").read_text())


@pytest.mark.parametrize("name", ["porch", 'Zoë\'s "hall" \\1 $(x) # 🚪'])
def test_options_reach_the_settings_as_text(card, run_flash, name):
    run_flash(card, "--name", name, "--source", "rtsp://camera.example/sub", "--mqtt", "mqtt://a:b@hub")
    settings = load_settings(card / "camd.toml")
    assert (settings.camera.name, settings.camera.source) == (name, "rtsp://camera.example/sub")
    assert settings.mqtt.url == "mqtt://a:b@hub"


def test_edited_settings_are_never_lost(card, run_flash):
    (card / "camd.toml").write_text("# mine")
    run_flash(card, "--profile", "indoor-care")
    assert (card / "camd.toml").read_text() == "# mine"
    assert (card / "camd/profiles.txt").read_text() == "indoor-care\n"
    run_flash(card, "--name", "porch")
    assert (card / "camd.toml.previous").read_text() == "# mine"


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("cmdline.txt", None, "not a Raspberry Pi boot partition"),
        ("kernel7.img", "", "32-bit"),
        ("initramfs8", None, "older than Bookworm"),
        ("cmdline.txt", "root=/dev/x systemd.run=/boot/mine.sh", "another first-boot script"),
    ],
)
def test_a_card_that_cannot_work_is_refused_untouched(card, run_flash, capsys, name, content, cause):
    (card / name).unlink() if content is None else (card / name).write_text(content)
    before = contents(card)
    assert run_flash(card) == 2
    assert cause in capsys.readouterr().err
    assert contents(card) == before


def test_the_card_holds_an_installer_that_runs(card, run_flash):
    run_flash(card)
    assert "--uninstall" in subprocess.check_output(["sh", card / "camd/deploy/install.sh", "-h"], text=True)
    assert (card / "camd/systemd/camd@.service").exists()
