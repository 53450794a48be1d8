"""Calls to one camera. http.client follows no redirect and knows no proxy."""

from contextlib import closing, suppress
from datetime import datetime, timedelta, timezone
from http import HTTPStatus
from http.client import HTTPException
from typing import NamedTuple
from urllib.parse import urlsplit
from xml.etree.ElementTree import Element

from camd.capture.choosing.onvif.messages import envelope, parse, text, username_token
from camd.capture.login import LoginRefusedError, challenges_in, digest_among
from camd.capture.sources.http_client import new_connection
from camd.errors import SourceError

DEVICE = "http://www.onvif.org/ver10/device/wsdl"
MAX_ANSWER_BYTES = 256 * 1024
ANSWER_SECONDS = 5.0
WRONG_LOGIN = (
    "The camera refused this user name and password. Check them before you try again, as cameras lock "
    "after a few tries. Some need an ONVIF user, which is made in the camera's own app."
)
NOT_UNDERSTOOD = "camd does not understand this camera's answer. Type its address instead."


class _Answer(NamedTuple):
    status: int
    challenges: list[str]
    content: Element

    @property
    def is_good(self) -> bool:
        return self.status == HTTPStatus.OK and self.content.find("Body/Fault") is None

    @property
    def refuses_login(self) -> bool:
        fault = " ".join(word for part in self.content.iter("Fault") for word in part.itertext()).lower()
        return self.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN) or "auth" in fault


class Session:
    def __init__(self, service: str, user: str, password: str) -> None:
        self._user, self._password = user, password
        self._clock_error = _clock_error(service)

    def call(self, url: str, namespace: str, action: str, arguments: str = "") -> Element:
        """Asks first with no login, to learn which kind is wanted. So a wrong password is sent only once."""
        answer = _post(url, namespace, action, arguments)
        if not answer.is_good and self._user:
            token = username_token(self._user, self._password, datetime.now(timezone.utc) + self._clock_error)
            challenge = digest_among(challenges_in(answer.challenges))
            digest = challenge.answer(self._user, self._password, "POST", _path(url)) if challenge else None
            answer = _post(url, namespace, action, arguments, token, digest)
        if answer.is_good:
            return answer.content
        if answer.refuses_login:
            raise LoginRefusedError(
                WRONG_LOGIN if self._user else "This camera needs its user name and password."
            )
        raise SourceError(NOT_UNDERSTOOD)


def _clock_error(service: str) -> timedelta:
    """A camera refuses a token that is not stamped with its own time, however wrong that is."""
    clock = _post(service, DEVICE, "GetSystemDateAndTime").content
    fields = ("Date/Year", "Date/Month", "Date/Day", "Time/Hour", "Time/Minute", "Time/Second")
    with suppress(ValueError, OverflowError):
        year, month, day, hour, minute, second = (int(text(clock, f"UTCDateTime/{it}")) for it in fields)
        if year < datetime.max.year:
            theirs = datetime(year, month, day, hour, minute, second, 0, timezone.utc)
            return theirs - datetime.now(timezone.utc)
    return timedelta()


def _path(url: str) -> str:
    return urlsplit(url)._replace(scheme="", netloc="").geturl() or "/"


def _post(
    url: str, namespace: str, action: str, arguments: str = "", token: str = "", digest: str | None = None
) -> _Answer:
    headers = {"Content-Type": f'application/soap+xml; charset=utf-8; action="{namespace}/{action}"'.encode()}
    if digest:
        headers["Authorization"] = digest.encode()
    message = envelope(token, f'<{action} xmlns="{namespace}">{arguments}</{action}>')
    try:
        with closing(new_connection(*urlsplit(url)[:2], ANSWER_SECONDS)) as connection:
            connection.request("POST", _path(url), message, headers)
            with connection.getresponse() as response:
                data = response.read(MAX_ANSWER_BYTES)  # If there is more, this much does not parse.
    except OSError:
        raise SourceError("The camera does not answer. Check that it is on, and search again.") from None
    except (HTTPException, ValueError):
        raise SourceError(NOT_UNDERSTOOD) from None
    return _Answer(response.status, response.headers.get_all("WWW-Authenticate", []), parse(data))
