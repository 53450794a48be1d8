from contextlib import suppress

import pytest

from camd.config.loading import load_settings
from camd.config.web import listen_address
from camd.errors import SettingsError
from camd.web.logins import GUESSES_IN_ALL, GUESSES_PER_CLIENT, SESSION_SECONDS, WINDOW_SECONDS, Logins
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


def test_a_session_expires():
    now = [0]
    logins = Logins("right", lambda: now[0])
    token = logins.open_session()
    assert logins.admits(token) and not logins.admits("")
    now[0] = SESSION_SECONDS
    assert not logins.admits(token)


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
