"""What Raspberry Pi Imager needs in order to give a board its Wi-Fi."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from deploy.flash import imager
from tests.deploy.card import CARDS, FIRSTRUN, write_card

DISK = bytes(510) + b"\x55\xaa" + bytes(range(256)) * 5000
REQUIRED = {
    "name",
    "description",
    "icon",
    "url",
    "extract_size",
    "extract_sha256",
    "image_download_size",
    "release_date",
    "devices",
}


def describe(image, init):
    return subprocess.run([sys.executable, imager.__file__, image, init], capture_output=True, text=True)


@pytest.mark.parametrize(("system", "init"), [("bookworm-by-hand", "systemd"), ("trixie", "cloudinit-rpi")])
def test_the_manifest_names_the_image_and_how_it_is_customised(tmp_path, system, init):
    (image := tmp_path / 'Café "#1" 50%.img').write_bytes(DISK)
    said = describe(image, imager.init_format(write_card(tmp_path / "boot", system))).stdout
    [path] = tmp_path.glob("*.rpi-imager-manifest")
    manifest = json.loads(path.read_text())
    [entry], [board] = manifest["os_list"], manifest["imager"]["devices"]
    assert str(path) in said and entry.keys() >= REQUIRED and set(entry["devices"]) & set(board["tags"])
    assert (entry["init_format"], Path(unquote(urlsplit(entry["url"]).path))) == (init, image)
    assert (entry["extract_size"], entry["extract_sha256"]) == (len(DISK), hashlib.sha256(DISK).hexdigest())


def test_a_packed_or_missing_image_gets_no_manifest(tmp_path):
    (packed := tmp_path / "a.img.xz").write_bytes(b"\xfd7zXZ" + bytes(1000))
    for image, cause in [(packed, "Unpack it"), (tmp_path / "absent.img", "No such file")]:
        result = describe(image, "systemd")
        assert result.returncode and cause in result.stderr and "Traceback" not in result.stderr
    assert list(tmp_path.iterdir()) == [packed]


@pytest.mark.parametrize("system", CARDS)
def test_a_card_that_imager_2_set_up_gets_no_warning(tmp_path, run_flash, capsys, system):
    assert run_flash(write_card(tmp_path / "boot", system)) == 0
    assert "Imager 1" not in capsys.readouterr().out


def test_a_trixie_card_that_imager_1_set_up_is_pointed_out(card, run_flash, capsys):
    (card / "firstrun.sh").write_text(FIRSTRUN)
    assert run_flash(card) == 0
    assert "flash it again with Raspberry Pi Imager 2" in capsys.readouterr().out
