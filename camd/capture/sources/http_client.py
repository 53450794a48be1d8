"""Asks one address again and again, over one connection where the camera allows it."""

import string
from http import HTTPStatus
from http.client import HTTPConnection, HTTPResponse, HTTPSConnection
from urllib.parse import quote, unquote, urljoin, urlsplit

from camd.capture.login import Challenge, LoginRefusedError, challenges_in, digest_among
from camd.capture.sources import tls
from camd.capture.sources.causes import error_for
from camd.config.camera import CameraSettings
from camd.errors import SourceError

_MOVED = (301, 302, 303, 307, 308)
_MAX_REQUESTS = 10
_HEADERS = {"User-Agent": "camd", "Accept": "*/*", "Cache-Control": "no-cache"}
_UNKNOWN_LOGIN = "camd cannot give the login that it asks for; set it to Basic, or to MD5 or SHA-256 digest"


class HttpClient:
    def __init__(self, url: str, settings: CameraSettings) -> None:
        self._url, self._settings = url, settings
        parts = urlsplit(url)
        self._user, self._password = unquote(parts.username or ""), unquote(parts.password or "")
        self._host = parts.hostname
        self._challenge: Challenge | None = None
        self._cookies: dict[str, str] = {}
        self._connection: HTTPConnection | None = None
        self._origin: tuple[str, str] | None = None
        self._response: HTTPResponse | None = None

    def close(self) -> None:
        for part in (self._response, self._connection):
            if part:
                part.close()

    def get(self) -> HTTPResponse:
        """Read it to its end, or `close`, before the next. A wrong password is sent once."""
        url, may_be_stale = self._url, bool(self._challenge and self._challenge.scheme == "digest")
        for _ in range(_MAX_REQUESTS):
            # The login is for the camera, and not for whatever host it points to.
            is_camera = urlsplit(url).hostname == self._host
            response = self._request(url, is_camera)
            if response.status == HTTPStatus.OK:
                return response
            self.close()
            may_log_in = is_camera and self._user and (may_be_stale or not self._challenge)
            if response.status in _MOVED:
                url = urljoin(url, response.headers.get("Location", ""))
            elif response.status == HTTPStatus.UNAUTHORIZED and may_log_in:
                self._challenge, may_be_stale = _challenge_of(response), False
            else:
                raise error_for(response.status)
        raise SourceError("it redirects without end")

    def _request(self, url: str, is_camera: bool) -> HTTPResponse:
        parts, headers = urlsplit(url), dict[str, str | bytes](_HEADERS)
        path = quote((parts.path or "/") + "?" * bool(parts.query) + parts.query, string.punctuation)
        if is_camera and self._challenge:
            answer = self._challenge.answer(self._user, self._password, "GET", path)
            headers["Authorization"] = answer.encode()
        if is_camera and self._cookies:
            headers["Cookie"] = "; ".join(self._cookies.values())
        if self._response:
            self._response.close()
        connection = self._connection_to(parts.scheme, parts.netloc.rpartition("@")[2])
        connection.request("GET", path, headers=headers)
        self._response = response = connection.getresponse()
        if is_camera and (cookies := response.headers.get_all("Set-Cookie")):
            self._cookies = {cookie.partition("=")[0]: cookie.partition(";")[0] for cookie in cookies}
        return response

    def _connection_to(self, scheme: str, host: str) -> HTTPConnection:
        if not self._connection or self._origin != (scheme, host):
            self.close()
            if scheme not in ("http", "https"):
                raise SourceError("it redirects to an address that is not http:// or https://")
            self._connection = new_connection(scheme, host, self._settings.timeout, self._settings.ca_file)
            self._origin = scheme, host
        return self._connection


def new_connection(scheme: str, host: str, timeout: float, ca_file: str | None = None) -> HTTPConnection:
    if scheme == "http":
        return HTTPConnection(host, timeout=timeout)
    return HTTPSConnection(host, timeout=timeout, context=tls.context(ca_file))


def _challenge_of(response: HTTPResponse) -> Challenge:
    offered = challenges_in(response.headers.get_all("WWW-Authenticate", []))
    if challenge := digest_among(offered) or next((it for it in offered if it.scheme == "basic"), None):
        return challenge
    raise LoginRefusedError(_UNKNOWN_LOGIN) if offered else error_for(response.status)
