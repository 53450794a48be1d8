"""What the page shows beside the picture. Each field is picked by name, as the settings hold passwords."""

from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

from camd.config.alerts import AlertSettings
from camd.events import Event
from camd.pipeline import Pipeline
from camd.publish.seen import what_was_seen
from camd.rules.zones.arming import is_scheduled
from camd.service.controls import Controls
from camd.web.shapes import revision

FOOT_LEVELS = (0.35, 0.5, 0.65, 0.8, 0.95)


def overview(controls: Controls) -> dict[str, Any]:
    settings = controls.settings
    return {
        **controls.status()._asdict(),
        "name": settings.camera.name,
        "revision": revision(settings),
        "on_schedule": _is_on_schedule(settings.alerts),
        "exit_delay_s": settings.alerts.exit_delay_s,
        "silhouette": settings.evidence.silhouette,
        "round": settings.unwarp.is_round,
        "person_sizes": controls.camera.inspect(_person_sizes),
        "offers": controls.camera.offers(),
        "screens": controls.camera.screens(),
        "exits": controls.camera.inspect(lambda pipeline: pipeline.inactivity.exits.learnt),
        "alerts": [
            {
                "event": alert.event,
                "snapshot": bool(alert.snapshot),
                "clip": bool(alert.clip),
                "ending": alert.ending,
                "seen": _seen(alert.event),
            }
            for alert in controls.camera.recent_alerts()
        ],
        "held_back": [
            {
                "event": fall.event,
                "snapshot": bool(picture),
                "rang": fall.rang,
                "ending": fall.ending,
                "seen": _seen(fall.event),
                "seen_last": _seen(fall.ending),
            }
            for fall, picture in controls.camera.held_back_falls()
        ],
    }


def _seen(event: Event | None) -> str | None:
    return what_was_seen(event.state, event.evidence) if event else None


def _person_sizes(pipeline: Pipeline) -> list[tuple[float, float]]:
    return [(foot, height) for foot in FOOT_LEVELS if (height := pipeline.person_height(foot))]


def _is_on_schedule(alerts: AlertSettings) -> bool:
    now = datetime.now(ZoneInfo(alerts.timezone) if alerts.timezone else None)
    return not alerts.schedule or is_scheduled(alerts.schedule, now)
