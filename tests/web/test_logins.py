from contextlib import contextmanager, suppress

import pytest

from camd.config.loading import load_settings
from camd.config.web import listen_address
from camd.errors import SettingsError
from camd.runtime.store import Store
from camd.web.logins import GUESSES_IN_ALL, GUESSES_PER_CLIENT, SESSION_SECONDS, WINDOW_SECONDS, Logins
from camd.web.passwords import Password
from camd.web.refusal import Refusal


def guess_wrongly(logins, clients):
    for client in clients:
        with suppress(Refusal):
            logins.check_password("wrong", client)


def test_guesses_are_limited_by_client_and_in_all_until_time_passes():
    now = [0]
    logins = Logins("right", lambda: now[0])
    guess_wrongly(logins, ["a"] * GUESSES_PER_CLIENT)
    with pytest.raises(Refusal, match="Try again in 5 min"):
        logins.check_password("right", "a")
    logins.check_password("right", "b")
    guess_wrongly(logins, map(str, range(GUESSES_IN_ALL)))
    with pytest.raises(Refusal, match="Too many"):
        logins.check_password("right", "b")
    now[0] = WINDOW_SECONDS
    logins.check_password("right", "a")


def test_a_session_expires_unless_it_is_in_use():
    now = [0]
    logins = Logins("right", wall_clock=lambda: now[0])
    token, in_use = logins.open_session(), logins.open_session()
    assert logins.admits(token) and not logins.admits("") and not logins.renew(in_use)
    now[0] = SESSION_SECONDS - 1
    assert logins.renew(in_use) and not logins.renew("made up")
    now[0] = SESSION_SECONDS
    assert not logins.admits(token) and logins.admits(in_use)


def test_sessions_outlive_a_restart_but_not_a_logout_or_a_new_password(tmp_path):
    @contextmanager
    def run(password):
        with Store(tmp_path) as store:
            logins = Logins(password)
            logins.keep_in(lambda: store)
            yield logins

    with run("old") as logins:
        tokens = mine, _, closed = [logins.open_session() for _ in range(3)]
        logins.close_session(closed)
    stored = b"".join(path.read_bytes() for path in tmp_path.iterdir())
    assert not any(token.encode() in stored for token in tokens)
    with run("set by hand") as logins:
        assert not any(map(logins.admits, tokens))
    with run("old") as logins:
        assert [logins.admits(it) for it in tokens] == [True, True, False]
        logins.take(Password("new"), mine)
    with run("new") as logins:
        assert [logins.admits(it) for it in tokens] == [True, False, False]


@pytest.mark.parametrize("listen", ["8750", ":8750", "localhost:8750", "127.0.0.1:8750", "[::1]:8750"])
def test_loopback_is_the_default_and_needs_no_password(listen):
    address = listen_address(load_settings(overrides=[f"web.listen={listen}"]).web.listen)
    assert address.is_loopback and address.port == 8750


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["web.listen=0.0.0.0:8750"], "needs a password"),
        (["web.listen=[::]:8750"], "needs a password"),
        (["web.listen=8750", 'web.hosts=["hall.test"]'], "needs a password"),
        (['web.hosts=["http://hall.test"]'], "a name alone"),
        *[([f"web.listen={bad}"], "expected") for bad in ("", "0", "70000", "127.0.0.1", "hall.test:80")],
    ],
)
def test_an_open_or_mistaken_address_is_refused(overrides, words):
    with pytest.raises(SettingsError, match=words):
        load_settings(overrides=overrides)
