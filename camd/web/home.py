"""The home as a whole: all its rooms at a glance, Away and Pause, and the choices that hold for all rooms."""

from http import HTTPStatus
from operator import attrgetter
from typing import Annotated, Any

import msgspec

from camd.config.alert_rules import check_schedule
from camd.config.alerts import AlertSettings
from camd.config.home import MAX_CAMERAS, MAX_PAUSE_MINUTES
from camd.config.section import Seconds
from camd.home.home import RoomReport
from camd.rules.inactivity.sightings import latest
from camd.service.controls import Controls
from camd.web.editor import Editor
from camd.web.exchange import Route, as_json, body
from camd.web.refusal import Refusal

KEYS = {
    "night_outing_s": "alerts.inactivity.night_outing_s",
    "long_absence_s": "alerts.inactivity.long_absence_s",
    "morning": "home.morning",
    "name": "home.name",
}


class Choices(msgspec.Struct, forbid_unknown_fields=True):
    """What is left out stays as it is."""

    night_outing_s: Seconds | None = None
    long_absence_s: Seconds | None = None
    morning: str | None = None
    name: Annotated[str, msgspec.Meta(max_length=1000)] | None = None
    timezone: str = ""
    """The browser's."""


class WholeHome:
    def __init__(self, controls: Controls, editor: Editor) -> None:
        self._controls, self._editor = controls, editor

    def routes(self) -> list[Route]:
        return [
            ("POST", "away", lambda: self._controls.set_away(body(bool))),
            ("POST", "pause", self._pause),
            ("POST", "forget-board", lambda: self._controls.forget_board(body(str))),
            ("GET", "home", self._present),
            ("POST", "home", self._choose),
        ]

    def _pause(self) -> None:
        if not 0 <= (minutes := body(float)) <= MAX_PAUSE_MINUTES:
            message = f"A pause lasts at most {MAX_PAUSE_MINUTES // 60} hours."
            raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, message)
        self._controls.pause(minutes)

    def _present(self) -> bytes:
        settings = self._controls.settings
        exits = [it for camera in settings.cameras for it in camera.alerts.inactivity.exits]
        return as_json(
            {name: attrgetter(key)(settings) for name, key in KEYS.items()}
            | {
                "night": settings.alerts.inactivity.night,
                "has_front_door": any(it.kind == "front-door" for it in exits),
            }
        )

    def _choose(self) -> None:
        choices, values = body(Choices), dict[str, Any]()
        for name, key in KEYS.items():
            if (value := getattr(choices, name)) is not None:
                values[key] = value.strip() or None if isinstance(value, str) else value
        if choices.morning or choices.night_outing_s:
            values |= timezone_change(choices.timezone, self._controls.settings.alerts)
        self._editor.set(values)


def timezone_change(browsers: str, now: AlertSettings) -> dict[str, str]:
    """The browser's time zone is taken if none is set, and it is known here."""
    is_wanted = (
        browsers and now.timezone is None and not any(check_schedule(AlertSettings(timezone=browsers)))
    )
    return {"alerts.timezone": browsers} if is_wanted else {}


def home_overview(controls: Controls, states: dict[str, dict[str, Any] | None]) -> dict[str, Any]:
    """`states` are those of this board's cameras. The room on show has None, as its own is sent apart."""
    reports = controls.rooms()
    own = [
        {"name": name, "place": controls.room(name).settings.camera.place_or_name, "state": state}
        for name, state in states.items()
    ]
    return {
        "rooms": own,
        "other_rooms": [_other_room(it) for it in reports if it.sighting.camera not in states],
        "last_seen": latest([it.sighting for it in reports]).last_seen if reports else None,
        "may_add_camera": len(own) < MAX_CAMERAS,
    }


def _other_room(report: RoomReport) -> dict[str, Any]:
    """Another board tells only this much."""
    sighting = report.sighting
    return {
        "name": sighting.camera,
        "place": sighting.place,
        "is_lost": not sighting.is_reachable,
        "blind": report.blind,
        "has_alert": report.has_urgent_alert,
        "has_person": sighting.status == "in-view",
    }
