"""The page's addresses. docs/web.md promises only /healthz and /metrics: /api belongs to the page."""

from collections.abc import Callable
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import Any

from bottle import Bottle, HTTPResponse, request, response, static_file
from msgspec import Struct

from camd.alerts.policy import POLICIES
from camd.errors import CamdError
from camd.service.camera_controls import CameraControls
from camd.service.controls import Controls, Status
from camd.web import guards, metrics
from camd.web.backup import Backup
from camd.web.cameras import Cameras
from camd.web.editor import Editor
from camd.web.exchange import as_json, body, client, header, room_name
from camd.web.guide import Guide
from camd.web.history import HistoryPage
from camd.web.home import WholeHome
from camd.web.live import LiveView
from camd.web.logins import SESSION_SECONDS
from camd.web.overview import overview
from camd.web.ownership import Ownership
from camd.web.phones import Phones
from camd.web.plain_words import in_plain_words, with_plain_errors
from camd.web.purpose import Purpose
from camd.web.refusal import Refusal
from camd.web.settings_file import NO_FILE, SettingsFile, StaleDrawing
from camd.web.shapes import Drawing, drawing_of
from camd.web.walk import GuidedWalk

STATIC = Path(__file__).with_name("static")
TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".jpg": "image/jpeg",
    ".mp4": "video/mp4",
}


class Claim(Struct):
    code: str
    password: str


class PasswordChange(Struct):
    old: str
    new: str


class Page:
    def __init__(
        self, controls: Controls, file: SettingsFile | None, ownership: Ownership, port: int
    ) -> None:
        self._controls, self._file, self._ownership = controls, file, ownership
        self._logins = logins = ownership.logins
        self._live = LiveView()
        self._guide = Guide(controls)
        self._names = guards.own_names(controls.settings.web.hosts)
        self._cookie = f"camd-{port}"  # Browsers share cookies between the cameras of one machine.
        self._static = {path.name: path for path in STATIC.iterdir() if path.suffix in TYPES}
        self.app = Bottle()
        self.app.uninstall("json")
        self.app.default_error_handler = lambda error: as_json({"error": error.status_line})
        self.app.add_hook("after_request", lambda: response.headers.update(guards.RESPONSE_HEADERS))
        page, session, editor = self._from_page, self._with_session, Editor(controls, file)
        routes: list[tuple[str, str, Callable[..., Any], list[Callable[[], None]]]] = [
            ("GET", "/", lambda: self._asset("index.html"), []),
            ("GET", "/static/<name>", self._asset, []),
            ("GET", "/healthz", self._healthz, []),
            ("GET", "/metrics", self._metrics, [self._with_session_or_password]),
            ("GET", "/evidence/<alert>/<kind:re:snapshot|clip>", self._evidence, [session]),
            ("POST", "/api/login", self._log_in, [page]),
            ("POST", "/api/claim", self._claim, [page]),
            ("POST", "/api/password", self._change_password, [page, session]),
            ("POST", "/api/logout", lambda: logins.close_session(self._token()), [page]),
            ("GET", "/api/overview", self._overview, [page, session]),
            ("GET", "/api/live", self._picture, [page, session]),
            ("GET", "/api/shapes", lambda: as_json(drawing_of(self._room.settings)), [page, session]),
            ("POST", "/api/shapes", self._save, [page, session]),
            ("POST", "/api/shapes/confirm", lambda: self._room.confirm_shapes(), [page, session]),
            ("POST", "/api/armed", lambda: self._room.arm(body(bool)), [page, session]),
            ("POST", "/api/acknowledge", self._acknowledge, [page, session]),
            ("POST", "/api/offers/dismiss", self._dismiss_offer, [page, session]),
            ("POST", "/api/test-alert", lambda: as_json(controls.camera.send_test_alert()), [page, session]),
        ]
        for part in (
            self._guide,
            Purpose(controls, editor, self._guide),
            cameras := Cameras(controls, editor),
            Backup(controls, editor, cameras, self._guide),
            GuidedWalk(controls),
            HistoryPage(controls),
            WholeHome(controls, editor),
            Phones(controls, editor),
        ):
            routes += [
                (verb, f"/api/{path}", action, [page, session]) for verb, path, action in part.routes()
            ]
        for method, path, action, checks in routes:
            self.app.route(path, method, self._guarded(action, checks))

    @property
    def _room(self) -> CameraControls:
        """The one that the request is about."""
        return self._controls.room(room_name())

    def _guarded(self, action: Callable[..., Any], checks: list[Callable[[], None]]) -> Callable[..., Any]:
        def answer(**parts: str) -> Any:
            try:
                guards.check_host(header("Host"), self._names)
                for check in checks:
                    check()
                return action(**parts)
            except Refusal as refusal:
                response.status = int(refusal.status)
                return as_json(with_plain_errors({"error": str(refusal), **refusal.details}))
            except CamdError as error:
                response.status = int(HTTPStatus.SERVICE_UNAVAILABLE)
                return as_json({"error": in_plain_words(str(error))})

        return answer

    def _from_page(self) -> None:
        guards.check_same_site(*map(header, ("Host", "Origin", guards.PAGE_HEADER)))

    def _with_session(self) -> None:
        if not self._logins.admits(self._token()):
            raise Refusal(
                HTTPStatus.UNAUTHORIZED, "The password is needed.", unclaimed=self._ownership.unclaimed
            )

    def _with_session_or_password(self) -> None:
        scheme, _, password = header("Authorization").partition(" ")
        if self._logins.required and scheme.lower() == "bearer":
            self._logins.check_password(password, client())
        else:
            self._with_session()

    def _token(self) -> str:
        # Not http.cookies, which gives up at any odd cookie from another program on this machine.
        pairs = (pair.strip().partition("=") for pair in header("Cookie").split(";"))
        return next((value for name, _, value in pairs if name == self._cookie), "")

    def _log_in(self) -> None:
        self._logins.check_password(body(str), client())
        self._set_cookie(self._logins.open_session())

    def _acknowledge(self) -> None:
        """A page left open from an earlier release names no alert, so it is obeyed only if just one rings."""
        if isinstance(incident := body(object), str):
            return self._room.acknowledge(incident)
        ringing = [
            alert
            for status in self._statuses().values()
            for alert in status.state["open_alerts"]
            if alert.state == "confirmed" and POLICIES[alert.type].can_be_acknowledged
        ]
        if len(ringing) > 1:
            raise Refusal(HTTPStatus.BAD_REQUEST, "Reload the page to see which alerts are open.")
        for alert in ringing:
            self._controls.room(alert.camera).acknowledge(alert.incident)

    def _claim(self) -> None:
        claim = body(Claim)
        self._ownership.claim(claim.code, claim.password, client())
        self._set_cookie(self._logins.open_session())
        with suppress(CamdError):  # The code is spent, so the answer must be yes.
            self._guide.note(step="camera")

    def _change_password(self) -> None:
        change = body(PasswordChange)
        self._ownership.change_password(change.old, change.new, client(), self._token())

    def _set_cookie(self, token: str) -> None:
        response.set_cookie(
            self._cookie,
            token,
            path="/",
            max_age=SESSION_SECONDS,
            httponly=True,
            samesite="strict",
            secure=(header("Origin") or header("Referer")).startswith("https:"),
        )

    def _asset(self, name: str) -> HTTPResponse:
        return _file(self._static.get(name))

    def _evidence(self, alert: str, kind: str) -> HTTPResponse:
        suffix, cameras = (
            "jpg" if kind == "snapshot" else "mp4",
            map(self._controls.room, self._controls.names),
        )
        found = next(filter(None, (it.evidence(alert, suffix) for it in cameras)), None)
        return HTTPResponse(found, content_type=TYPES[".jpg"]) if isinstance(found, bytes) else _file(found)

    def _statuses(self) -> dict[str, Status]:
        """A lone camera is asked afresh. Of several, none is waited for."""
        first, *further = self._controls.names
        return self._controls.statuses(timeout=5) if further else {first: self._controls.status(timeout=5)}

    def _healthz(self) -> bytes:
        statuses = list(self._statuses().values())
        parts: dict[str, Any] = {
            "camera": all(it.state["camera"]["online"] for it in statuses),
            "broker": all(it.broker_online for it in statuses),
        }
        well = parts["camera"] and (parts["broker"] or not statuses[0].broker_needed)
        if failing := list(dict.fromkeys(name for it in statuses for name in it.state["failing"])):
            parts["failing"], well = failing, False
        if notifications := statuses[0].state.get("notifications"):
            parts["notifications"], well = notifications, well and not notifications["failing"]
        response.status = int(HTTPStatus.OK if well else HTTPStatus.SERVICE_UNAVAILABLE)
        return as_json(parts)

    def _metrics(self) -> str:
        shared = self._controls.runner.daemon.counters()
        text = metrics.metrics_text(self._statuses(), shared, self._live.viewers, self._live.encoded)
        response.content_type = metrics.CONTENT_TYPE
        return text

    def _overview(self) -> bytes:
        if self._logins.renew(self._token()):
            self._set_cookie(self._token())
        access = {"has_password": self._logins.required, "read_only": None if self._file else NO_FILE}
        return as_json(overview(self._controls, room_name()) | access | {"guide": self._guide.progress})

    def _picture(self) -> bytes:
        response.content_type = "application/json"
        return self._live.picture(self._room, header(guards.PAGE_HEADER)[:32], "foreground" in request.query)

    def _dismiss_offer(self) -> None:
        if not self._room.dismiss_offer(body(str)):
            raise Refusal(HTTPStatus.NOT_FOUND, "That place is no longer on offer.")

    def _save(self) -> bytes:
        if not self._file:
            raise Refusal(HTTPStatus.CONFLICT, NO_FILE)
        try:
            self._file.save(body(Drawing), room_name())
        except StaleDrawing:
            self._controls.runner.reload_or_log()  # so that the page can show what was changed by hand
            raise
        self._controls.runner.reload()
        self._room.confirm_shapes()
        return as_json(drawing_of(self._room.settings))


def _file(path: Path | None) -> HTTPResponse:
    if path is None:
        raise Refusal(HTTPStatus.NOT_FOUND, "There is no such file.")
    return static_file(path.name, str(path.parent), TYPES[path.suffix], etag=False)
