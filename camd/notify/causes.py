"""Why a service did not take a request, in words that quote nothing of its address."""

import re

UNEXPLAINED = "the service did not accept it"
NO_ANSWER = "the server did not answer in time"
_NO_ROOM = "the service's quota for pictures is used up"
_STATUSES = {
    401: "the login is wrong or missing",
    403: "this login may not use it",
    404: "the service knows no such address",
    413: "the message is too large",
    429: "the service's quota is used up for now",
}
_SIGNS = {
    r"certificate": "its certificate is not trusted; check this board's date",
    r"\bssl\b|starttls": "no secure connection could be made; check the port, and whether it uses TLS",
    r"name or service|name resolution|nodename|no address associated": (
        "the server's name cannot be found; check it, and the internet connection"
    ),
    r"connection refused": "the server refused the connection",
    r"timed out": NO_ANSWER,
    r"unreachable|no route": "the network is down",
    r"authentication|\(53[045],": _STATUSES[401],
    r"\(55[0-4],": "the mail server refused the sender or the recipient",
    r"connection": "the connection failed",
}
_PASSING = re.compile(
    r"\((408|429|5\d\d)\)$|name cannot be found|refused the connection|in time|network is down"
    r"|connection failed|no answer came|process that sends|^camd "
)


def cause_in(said: str) -> str:
    """`said` is whatever a library logged or raised. ntfy adds two digits of its own to a status."""
    if "error=42905" in said:
        return _NO_ROOM
    if status := re.search(r"(?:error=|HTTP Error |user: \()([45]\d\d)", said):
        return f"{_STATUSES.get(int(status[1]), 'the service refused it')} ({status[1]})"
    found = (cause for sign, cause in _SIGNS.items() if re.search(sign, said, re.IGNORECASE))
    return next(found, UNEXPLAINED)


def is_throttled(cause: str) -> bool:
    return cause.endswith("(429)")


def is_refusal(cause: str) -> bool:
    """A server may ban whoever earns too many."""
    return bool(re.search(r"\(4\d\d\)$", cause))


def is_lasting(cause: str) -> bool:
    """That the server can be reached again does not show that such a fault is over."""
    return not _PASSING.search(cause)
