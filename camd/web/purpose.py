"""The guide's question of what the camera is for, and the settings that follow from the answer."""

import re
from http import HTTPStatus
from typing import Any

from msgspec import Struct

from camd.config.alert_rules import check_schedule
from camd.config.alerts import AlertSettings
from camd.memory.board import fits_second_look
from camd.service.controls import Controls
from camd.service.pose_process import model_is_installed
from camd.web.editor import Editor
from camd.web.exchange import Route, as_json, body
from camd.web.guide import Guide, PurposeName
from camd.web.refusal import Refusal

EXIT_DELAY_S = 30
STILL_S = 4 * 3600
DAYTIME = [{"start": "08:00", "end": "22:00"}]
MAX_PLACE_LENGTH = 60
TURNED_ON, SECOND_LOOK = "turned-on-by-guide", "second_look.enabled"


class PurposeChoice(Struct):
    purpose: PurposeName
    place: str = ""
    inactivity: bool = False
    timezone: str = ""
    """The browser's."""
    second_look: bool = True
    """It counts only when caring, on a board that can have it."""


class Purpose:
    def __init__(self, controls: Controls, editor: Editor, guide: Guide) -> None:
        self._controls, self._editor, self._guide = controls, editor, guide

    def routes(self) -> list[Route]:
        return [("GET", "guide/purpose", self._present), ("POST", "guide/purpose", self._choose)]

    def _present(self) -> bytes:
        settings, progress = self._controls.settings, self._guide.progress
        by_hand = None if progress.step else "guard" if settings.alerts.armed else "care"
        inactivity = settings.alerts.inactivity
        wants_look = settings.second_look.enabled or progress.purpose != "care"  # or it was declined
        return as_json(
            {
                "purpose": progress.purpose or by_hand,
                "place": settings.camera.place,
                "inactivity": bool(inactivity.still_s),
                "still_s": inactivity.still_s or STILL_S,
                "schedule": inactivity.schedule if inactivity.still_s else DAYTIME,
                "second_look": wants_look if _can_look() else None,
            }
        )

    def _choose(self) -> None:
        choice = body(PurposeChoice)
        look = self._look_changes(choice)
        self._editor.set(_changes(choice, self._controls.settings.alerts) | look)
        for key, value in look.items():
            self._controls.store.put(TURNED_ON, key, bool(value))
        self._controls.camera.arm(
            choice.purpose == "guard"
        )  # A remembered switch may differ from the setting.
        self._guide.note(purpose=choice.purpose)

    def _look_changes(self, choice: PurposeChoice) -> dict[str, bool | None]:
        """Guarding keeps a second look that was turned on by hand or by a profile."""
        if choice.purpose == "guard":
            return {SECOND_LOOK: None} if self._controls.store.read(TURNED_ON, bool).get(SECOND_LOOK) else {}
        is_change = choice.second_look != self._controls.settings.second_look.enabled
        return {SECOND_LOOK: choice.second_look} if is_change and _can_look() else {}


def _can_look() -> bool:
    return fits_second_look() and model_is_installed()


def _changes(choice: PurposeChoice, now: AlertSettings) -> dict[str, Any]:
    """Waits that were tuned by hand are kept."""
    caring = choice.purpose == "care"
    values: dict[str, Any] = {"alerts.armed": not caring, "camera.place": _place(choice.place) or None}
    if caring and not now.exit_delay_s:
        values["alerts.exit_delay_s"] = EXIT_DELAY_S
    if not (caring and choice.inactivity):
        values |= {"alerts.inactivity.still_s": 0} if now.inactivity.still_s else {}
    elif not now.inactivity.still_s:
        values |= {"alerts.inactivity.schedule": DAYTIME, "alerts.inactivity.still_s": STILL_S}
    if now.timezone is None and not any(check_schedule(AlertSettings(timezone=choice.timezone))):
        values["alerts.timezone"] = choice.timezone
    return values


def _place(typed: str) -> str:
    """Notifications bring their own "the"."""
    place = re.sub(r"(?i)^the ", "", " ".join(typed.split()))
    if len(place) > MAX_PLACE_LENGTH:
        message = f"That name is too long. Shorten it to {MAX_PLACE_LENGTH} characters."
        raise Refusal(HTTPStatus.UNPROCESSABLE_ENTITY, message)
    return place
