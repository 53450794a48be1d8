"""Finds out whether a server can be reached, and sends no message. It waits, so give it a thread."""

import socket
from typing import NamedTuple

import msgspec

from camd.notify.causes import cause_in, is_refusal
from camd.notify.jobs import Server

TIMEOUT_SECONDS = 10.0
MAX_ANSWER_BYTES = 65_536


class Reach(NamedTuple):
    error: str | None = None
    limit: int | None = None
    """Messages a day, if the server tells."""
    used: int = 0
    """By everyone who shares that limit, such as the phones and other boards on this network."""


class _Messages(msgspec.Struct):
    messages: int


class _Account(msgspec.Struct):
    limits: _Messages
    stats: _Messages


def reach(server: Server) -> Reach:
    if server.ntfy_url:
        return _ask_ntfy(server)
    try:
        socket.create_connection((server.host, server.port), TIMEOUT_SECONDS).close()
    except (OSError, ValueError, OverflowError) as error:
        return Reach(cause_in(f"connection: {error}"))
    return Reach()


def _ask_ntfy(server: Server) -> Reach:
    """Its account page needs no account, checks a login if there is one, and counts towards no limit."""
    from camd.notify.fetching import FAILURES, fetch  # only now, to save memory

    try:
        with fetch(
            f"{server.ntfy_url}/v1/account", TIMEOUT_SECONDS, server.authorization, server.verify
        ) as page:
            account = msgspec.json.decode(page.read(MAX_ANSWER_BYTES), type=_Account)
    except (msgspec.DecodeError, RecursionError):
        return Reach()
    except FAILURES as error:
        cause = cause_in(f"{error} connection")
        # An old server, or a proxy before it, may not serve that page and still take messages.
        return Reach(None if is_refusal(cause) and "(401)" not in cause else cause)
    return Reach(None, account.limits.messages or None, account.stats.messages)
