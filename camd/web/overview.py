"""What the page shows beside the picture. Each field is picked by name, as the settings hold passwords."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from camd.config.alerts import AlertSettings
from camd.events import Event
from camd.pipeline import Pipeline
from camd.publish.seen import what_was_seen
from camd.rules.zones.arming import is_scheduled
from camd.service.camera_loop import CameraLoop
from camd.service.controls import Controls
from camd.web.home import home_overview
from camd.web.plain_words import with_plain_errors
from camd.web.shapes import revision

FOOT_LEVELS = (0.35, 0.5, 0.65, 0.8, 0.95)
PEEK_SECONDS = 1.0
"""The longest wait for the room on show. Then its last state is given, and nothing of what it has learnt."""


def overview(controls: Controls, name: str | None) -> dict[str, Any]:
    """The named room in full, or the first if there is no such room, and all rooms in brief."""
    statuses = controls.statuses()
    name = name if name in statuses else next(iter(statuses))
    cameras = {it: controls.room(it) for it in statuses}
    settings = cameras[name].settings
    details = statuses[name]._asdict() | (cameras[name].peek(_details, PEEK_SECONDS) or {})
    states = {it: None if it == name else status.state for it, status in statuses.items()}
    return {
        **with_plain_errors(details | home_overview(controls, states)),
        "name": name,
        "revision": revision(settings),
        "on_schedule": _is_on_schedule(settings.alerts),
        "exit_delay_s": settings.alerts.exit_delay_s,
        "absent_s": settings.alerts.inactivity.absent_s,
        "silhouette": settings.evidence.silhouette,
        "round": settings.unwarp.is_round,
        "alerts": _newest_first(
            {
                "event": alert.event,
                "snapshot": bool(alert.snapshot),
                "clip": bool(alert.clip),
                "ending": alert.ending,
                "seen": _seen(alert.event),
            }
            for camera in cameras.values()
            for alert in camera.recent_alerts()
        ),
        "held_back": [
            {
                "event": fall.event,
                "snapshot": has_picture,
                "rang": fall.rang,
                "ending": fall.ending,
                "seen": _seen(fall.event),
                "seen_last": _seen(fall.ending),
            }
            for fall, has_picture in cameras[name].held_back_falls()
        ],
    }


def _details(camera: CameraLoop) -> dict[str, Any]:
    return {
        "state": camera.state(),
        "person_sizes": _person_sizes(camera.pipeline),
        "offers": camera.offers.current(camera.settings.zone),
        "screens": camera.screens.current(camera.settings.ignore),
        "exits": camera.pipeline.inactivity.exits.learnt,
    }


def _newest_first(rows: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    return sorted(rows, key=lambda row: row["event"].time, reverse=True)


def _seen(event: Event | None) -> str | None:
    return what_was_seen(event.state, event.evidence) if event else None


def _person_sizes(pipeline: Pipeline) -> list[tuple[float, float]]:
    return [(foot, height) for foot in FOOT_LEVELS if (height := pipeline.person_height(foot))]


def _is_on_schedule(alerts: AlertSettings) -> bool:
    now = datetime.now(ZoneInfo(alerts.timezone) if alerts.timezone else None)
    return not alerts.schedule or is_scheduled(alerts.schedule, now)
