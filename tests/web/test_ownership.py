"""Claiming a camera and changing its password, on real files."""

import errno
import hashlib
import os
import stat
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from camd.errors import SettingsError
from camd.web import passwords
from camd.web.logins import GUESSES_PER_CLIENT
from camd.web.ownership import Ownership
from camd.web.refusal import Refusal
from tests.support.page import CODE, PASSWORD, Site

OLD = "from the installer"


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    monkeypatch.setattr(passwords, "ROUNDS", 10)


@pytest.fixture
def file(tmp_path):
    (tmp_path / "password.claim").write_text(f"{CODE}\n")
    return tmp_path / "password"


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("typed", [CODE, "7kq4m2xp9tcd", " 7KQ4 m2xp\u20139TCD\n"])
def test_a_code_works_once_and_leaves_only_a_hash(file, typed):
    ownership = Ownership(str(file))
    assert ownership.unclaimed and not ownership.logins.admits("")
    assert not ownership.logins.is_password("", "a")
    ownership.claim(typed, PASSWORD, "a")
    [line] = contents(file.parent).values()
    assert line.startswith("$camd$v1$pbkdf2-sha256$") and "horse" not in line
    assert stat.S_IMODE(file.stat().st_mode) == 0o400
    with pytest.raises(Refusal, match="already been set up"):
        ownership.claim(typed, "another password", "a")
    restarted = Ownership(str(file)).logins
    guesses = ["wrong", line.strip(), PASSWORD, "wrong", PASSWORD]
    assert [restarted.is_password(guess, "a") for guess in guesses] == [False, False, True, False, True]


def test_a_later_code_replaces_the_password_and_ends_its_sessions(tmp_path):
    (file := tmp_path / "password").write_text(OLD)
    ownership = Ownership(str(file))
    assert not ownership.unclaimed
    (tmp_path / "password.claim").write_text(CODE)
    logins = ownership.logins
    assert ownership.unclaimed and logins.is_password(OLD, "a")
    session = logins.open_session()
    ownership.claim(CODE, PASSWORD, "a")
    assert not logins.admits(session) and not logins.is_password(OLD, "a")


@pytest.mark.parametrize("stored", ["", "\n", "--- ---- ----", "7KQ4-M2X"])
def test_an_empty_or_short_code_never_claims(file, stored):
    Path(f"{file}.claim").write_text(stored)
    with pytest.raises(Refusal, match="damaged"):
        Ownership(str(file)).claim(stored, PASSWORD, "a")
    assert not file.exists()


@pytest.mark.parametrize(
    ("password", "words"), [("1234567", "least"), (" " * 9, "least"), ("x" * 201, "most")]
)
def test_an_unfit_password_does_not_spend_the_code(file, password, words):
    with pytest.raises(Refusal, match=words):
        Ownership(str(file)).claim(CODE, password, "a")
    assert contents(file.parent).keys() == {"password.claim"}


def test_codes_and_passwords_share_the_limit_on_guessing(file):
    ownership = Ownership(str(file))
    assert not ownership.logins.is_password("wrong", "a")
    for _ in range(GUESSES_PER_CLIENT - 1):
        with pytest.raises(Refusal, match="not the set-up code"):
            ownership.claim("", PASSWORD, "a")
    with pytest.raises(Refusal, match="Too many"):
        ownership.claim(CODE, PASSWORD, "a")


def test_racing_claims_have_one_winner(file):
    ownership, wishes = Ownership(str(file)), [f"password {number}" for number in range(4)]
    with ThreadPoolExecutor(4) as pool:
        claims = [pool.submit(ownership.claim, CODE, wish, "a") for wish in wishes]
    [winner] = [wish for wish, claim in zip(wishes, claims, strict=True) if not claim.exception()]
    assert Ownership(str(file)).logins.is_password(winner, "a")


@pytest.mark.parametrize("had_password", [False, True])
@pytest.mark.parametrize("failing", ["open", "replace", "unlink"])
def test_a_folder_that_refuses_changes_nothing(file, monkeypatch, failing, had_password):
    if had_password:
        file.write_text(f"{OLD}\n")
    ownership, before, real = Ownership(str(file)), contents(file.parent), getattr(os, failing)

    def refuse(path, *rest, **more):
        if failing != "unlink" or str(path).endswith(".claim"):
            raise OSError(errno.EROFS, "Read-only file system")
        return real(path, *rest, **more)

    with monkeypatch.context() as patch, pytest.raises(Refusal, match="cannot be saved: Read-only"):
        patch.setattr(os, failing, refuse)
        ownership.claim(CODE, PASSWORD, "a")
    assert contents(file.parent) == before and not ownership.logins.is_password(PASSWORD, "a")


@pytest.mark.parametrize("stored", ["", "$camd$v2$later", "$camd$v1$pbkdf2-sha256$10$00"])
def test_a_damaged_password_stops_the_start_unless_there_is_a_code(file, stored):
    file.write_text(stored)
    assert not Ownership(str(file)).logins.is_password(stored, "a")
    Path(f"{file}.claim").unlink()
    with pytest.raises(SettingsError, match=r"web\.password_file"):
        Ownership(str(file))


def test_a_change_needs_the_old_password_and_keeps_only_its_own_session(tmp_path):
    (file := tmp_path / "password").write_text(OLD)
    ownership = Ownership(str(file))
    own, other = ownership.logins.open_session(), ownership.logins.open_session()
    with pytest.raises(Refusal, match="not the present password"):
        ownership.change_password("wrong", PASSWORD, "a", own)
    ownership.change_password(OLD, PASSWORD, "a", own)
    assert ownership.logins.admits(own) and not ownership.logins.admits(other)
    assert Ownership(str(file)).logins.is_password(PASSWORD, "a")


def test_a_scraper_pays_for_the_hash_once(monkeypatch):
    password = passwords.Password.chosen(PASSWORD)
    assert password.line != passwords.Password.chosen(PASSWORD).line and password.matches(PASSWORD)
    monkeypatch.delattr(hashlib, "pbkdf2_hmac")
    assert password.matches(PASSWORD)


def test_an_unclaimed_daemon_tells_nothing_until_it_is_claimed(commands, broker, tmp_path):
    site = Site(commands, broker, tmp_path, code=CODE).start()
    for path in ("/api/overview", "/api/live", "/api/guide/purpose", "/metrics"):
        assert site.ask(path).json == {"error": "The password is needed.", "unclaimed": True}
    claim = {"code": CODE, "password": PASSWORD}
    assert site.ask("/api/claim", claim, {"Origin": "http://other.test"}).status == 403
    assert site.ask("/api/claim", {"code": 7}).status == 400
    site.claim()
    assert site.ask("/api/overview").json["guide"]["step"] == "camera"
    scraper = {"Cookie": None, "Authorization": f"Bearer {PASSWORD}".encode()}
    assert site.ask("/metrics", headers=scraper).status == 200
    assert CODE not in site.daemon.output and "horse" not in site.daemon.output
