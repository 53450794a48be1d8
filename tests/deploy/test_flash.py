import re
import subprocess
import sys

import pytest

from camd import load_settings
from deploy import flash
from tests.deploy.card import CARDS, write_card
from tests.support.paths import CHECKOUT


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


@pytest.mark.parametrize(
    ("name", "text", "host"),
    [
        ("user-data", "#cloud-config\nhostname: porch\n", "porch"),
        ("user-data", '#cloud-config\r\nhostname: "Back-Door"\r\n', "back-door"),
        ("user-data", "#cloud-config\n#hostname: example\npreserve_hostname: true\n", "raspberrypi"),
        ("firstrun.sh", "#!/bin/bash\n   /usr/lib/x/imager_custom set_hostname hall\n", "hall"),
        ("firstrun.sh", "IMAGER_HOSTNAME='hall'\nimager_custom set_hostname \"$IMAGER_HOSTNAME\"\n", "hall"),
    ],
)
def test_the_address_has_the_host_name_that_imager_wrote(card, run_flash, capsys, name, text, host):
    (card / name).write_bytes(text.encode())
    run_flash(card, "--name", "kitchen")
    said = capsys.readouterr().out
    assert f"Address: http://{host}.local\n" in said and "--name names the camera in alerts" in said
    assert f"Address: http://{host}.local\n" in (card / "camd-code.txt").read_text()
    assert load_settings(card / "camd.toml").web.listen == "0.0.0.0:80"


@pytest.mark.parametrize(
    ("web", "words"),
    [
        ('# listen = "0.0.0.0:80"', "leave the page off"),
        ('listen = "8750"', "from phones. On the board: http://localhost:8750"),
        ("listen = '[::]:8080'\npassword_file = '/etc/camd/web-password'", "http://porch.local:8080\nCode"),
        ('listen = "192.0.2.7:80"\npassword_file = "/etc/mine"', "http://192.0.2.7\nThese settings name a"),
    ],
)
def test_it_says_where_whole_settings_put_the_page(tmp_path, card, run_flash, capsys, web, words):
    (tmp_path / "mine.toml").write_text(f"[web]\n{web}\n", encoding="utf-16")
    run_flash(card, "--config", tmp_path / "mine.toml")
    assert words in capsys.readouterr().out


def test_an_upgrade_leaves_the_page_off(card, run_flash, capsys):
    (card / "camd.toml").write_bytes((CHECKOUT / "tests/promises/release_0_1_0/installed.toml").read_bytes())
    (card / "camd-status.txt").touch()
    run_flash(card, "--name", "hall")
    assert load_settings(card / "camd.toml").web.listen is None
    assert "leave the page off" in capsys.readouterr().out and not (card / "camd-code.txt").exists()


@pytest.fixture
def media(tmp_path, monkeypatch):
    monkeypatch.setattr(flash.imager, "MOUNTS", [f"{tmp_path}/media/*"])
    (tmp_path / "media/photos").mkdir(parents=True)
    return tmp_path / "media"


def test_the_card_is_found_only_when_there_is_just_one(media, run_flash, capsys):
    assert run_flash() == 2 and "no Raspberry Pi card" in capsys.readouterr().err
    one = write_card(media / "bootfs", "trixie")
    (media / "link").symlink_to(one)
    assert run_flash() == 0 and (one / "camd-code.txt").exists()
    other = write_card(media / "bootfs1", "bookworm")
    assert run_flash() == 2 and "several cards" in capsys.readouterr().err
    assert not (other / "camd").exists()


@pytest.mark.parametrize("answer", ["Yes", "no", ""])
def test_a_double_click_offers_a_new_code_and_keeps_its_window_open(media, monkeypatch, answer):
    boot, asked = write_card(media / "bootfs", "trixie"), []
    (boot / "camd-status.txt").touch()
    monkeypatch.setattr(flash, "software", lambda wheel: {})
    monkeypatch.setattr(sys, "argv", ["flash.py"])
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr("builtins.input", lambda question: asked.append(question) or answer)
    assert flash.main() == 0
    assert "forgotten" in asked[0] and "Enter to close" in asked[1]
    assert (boot / "camd-code.txt").exists() == (answer == "Yes")
