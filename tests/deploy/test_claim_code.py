"""A code's life, between flash.py on a laptop and claim.py on a board."""

import os
import re
import shutil
import socket
import subprocess
import sys

import pytest

from tests.deploy.card import write_card
from tests.support.paths import CHECKOUT

CODE = r"[2-9A-HJKMNP-Z]{4}(?:-[2-9A-HJKMNP-Z]{4}){2}"


class Board:
    def __init__(self, root):
        self.root, self.boot = root, write_card(root / "boot/firmware", "trixie")
        self.file, self.claim = self.boot / "camd-code.txt", root / "etc/camd/web-password.claim"
        self.claim.parent.mkdir(parents=True)
        shutil.copy(CHECKOUT / "deploy/camd.toml", self.claim.parent)

    def start(self, *options):
        """Returns what would reach the journal or the terminal."""
        command = [sys.executable, CHECKOUT / "deploy/claim.py", *options]
        environment = os.environ | {"CAMD_SYSROOT": str(self.root)}
        return subprocess.check_output(command, env=environment, stderr=subprocess.STDOUT, text=True)

    @property
    def waiting(self):
        return self.claim.read_text().removesuffix("\n") if self.claim.exists() else None

    @property
    def on_card(self):
        return re.search("(?m)^Code: (.*)", self.file.read_text())[1]


@pytest.fixture
def board(tmp_path):
    return Board(tmp_path / "board")


@pytest.fixture
def claimed(board, run_flash):
    run_flash(board.boot)
    board.start("--fresh")
    board.claim.unlink()  # as the page does
    return board


def test_the_first_boot_takes_the_code_that_flash_showed(board, run_flash, capsys):
    run_flash(board.boot)
    [code] = re.findall(CODE, capsys.readouterr().out)
    assert board.on_card == code
    assert board.file.read_bytes().isascii() and not re.search(rb"[^\r]\n", board.file.read_bytes())
    said = board.start("--fresh") + board.start()
    assert board.waiting == board.on_card == code
    assert board.claim.stat().st_mode & 0o777 == 0o400
    assert not re.search(CODE, said) and "camd-code.txt" in said


def test_an_image_leaves_each_board_to_make_its_own(tmp_path, run_flash):
    boards = [Board(tmp_path / name) for name in "ab"]
    for board in boards:
        run_flash(board.boot, "--no-hook", "--no-code")
        assert not board.file.exists()
        board.start("--fresh")
        assert re.fullmatch(CODE, board.waiting) and board.on_card == board.waiting
    assert boards[0].waiting != boards[1].waiting


def test_the_installer_shows_the_code_with_no_boot_partition(board):
    shutil.rmtree(board.boot)
    said = board.start("--fresh", "--show")
    assert f"Code: {board.waiting}\n" in said and "card" not in said
    assert f"Address: http://{socket.gethostname().partition('.')[0].lower()}.local\n" in said


def test_an_install_that_is_tried_again_keeps_its_code(board):
    board.start("--fresh")
    code = board.waiting
    assert f"Code: {code}\n" in board.start("--fresh", "--show")


def test_a_used_code_stays_dead(claimed, run_flash):
    original, code = claimed.file.read_bytes(), claimed.on_card
    for options in ([], ["--name", "hall"]):
        assert run_flash(claimed.boot, *options) == 0
        claimed.start()
        assert (claimed.waiting, claimed.on_card) == (None, "")
    claimed.start("--new")
    claimed.claim.unlink()
    (claimed.boot / "camd/first-code.sha256").unlink()
    for content in (original, code.lower().replace("-", " ").encode("utf-16")):
        claimed.file.write_bytes(content)
        claimed.start()
        assert claimed.waiting is None


def test_flashing_again_without_the_file_makes_no_code(claimed, run_flash, capsys):
    (claimed.boot / "camd-status.txt").touch()
    claimed.file.unlink()
    capsys.readouterr()
    run_flash(claimed.boot)
    assert not re.search(CODE, capsys.readouterr().out)
    claimed.start()
    assert claimed.waiting is None


def test_a_board_set_up_before_codes_existed_stays_claimed(board, run_flash):
    run_flash(board.boot)  # Nothing on this card tells flash.py that it was used.
    assert board.on_card
    board.start()
    assert (board.waiting, board.on_card) == (None, "")


def test_flash_makes_a_new_code_for_a_forgotten_password(claimed, run_flash, capsys):
    old, settings = claimed.on_card, (claimed.boot / "camd.toml").read_bytes()
    capsys.readouterr()
    run_flash(claimed.boot, "--new-code")
    [code] = re.findall(CODE, capsys.readouterr().out)
    run_flash(claimed.boot)
    claimed.start()
    assert claimed.waiting == code != old
    assert (claimed.boot / "camd.toml").read_bytes() == settings


def test_the_installer_makes_a_new_code_for_a_forgotten_password(claimed):
    old = claimed.on_card
    assert f"Code: {claimed.waiting}" not in claimed.start("--show")
    said = claimed.start("--new", "--show")
    assert f"Code: {claimed.waiting}\n" in said and claimed.waiting == claimed.on_card != old


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le"])
@pytest.mark.parametrize("place", ["Code: {}", "code:\r\n{}", None])
def test_a_code_typed_into_the_file_is_taken(claimed, encoding, place):
    claimed.start()
    typed, text = "green door\u20134721 x", claimed.file.read_bytes().decode()
    text = text.replace("Code: ", place.format(typed)) if place else f"{typed}\r\n\r\n"
    claimed.file.write_bytes(text.encode(encoding))
    claimed.start()
    assert claimed.waiting == "GREE-NDOO-R472-1X"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"Code: ABCD-EFGH-JKM", "too short"),
        (b"Code: " + b"A" * 65, "too long"),
        ("Code: Zoë's front door".encode("cp1252"), "only the letters"),
        (b"Code: AAAA-CCCC-DDDD\nCode: EEEE-FFFF-GGGG", "more than one"),
        (b"my new code is\nAAAA-CCCC-DDDD", 'starts with "Code:"'),
    ],
)
def test_a_bad_code_is_refused_in_the_file_itself(claimed, run_flash, text, cause):
    claimed.file.write_bytes(text)
    assert run_flash(claimed.boot) == 2
    assert cause in claimed.start()
    assert cause in claimed.file.read_text() and claimed.waiting is None


def test_a_bad_code_does_not_lock_a_fresh_board(board):
    board.file.write_text("1234")
    assert "too short" in board.start("--fresh")
    assert re.fullmatch(CODE, board.waiting) and board.on_card == board.waiting


def test_flash_repeats_the_address_that_the_board_reported(board, run_flash, capsys):
    settings = board.claim.with_name("camd.toml")
    settings.write_text(settings.read_text().replace(':80"', ':8750"'))
    address = board.start("--fresh").splitlines()[0]
    run_flash(board.boot)
    assert address.endswith(".local:8750") and address in capsys.readouterr().out
