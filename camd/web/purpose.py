"""The guide's question of what the camera is for, and the settings that follow from the answer."""

import re
import threading
from http import HTTPStatus
from typing import Any

from msgspec import Struct

from camd.config.alert_rules import check_schedule
from camd.config.alerts import AlertSettings
from camd.errors import CamdError
from camd.memory.board import fits_second_look
from camd.service.controls import Controls
from camd.service.model_probe import is_installed
from camd.service.model_trial import Trial, slowness_warning, try_classifier
from camd.service.models import CLASSIFIER, POSE
from camd.web.editor import Editor
from camd.web.exchange import Route, as_json, body
from camd.web.guide import Guide, PurposeName
from camd.web.refusal import Refusal

EXIT_DELAY_S = 30
STILL_S = 4 * 3600
DAYTIME = [{"start": "08:00", "end": "22:00"}]
MAX_PLACE_LENGTH = 60
TURNED_ON = "turned-on-by-guide"
LOOK_KEY, CLASSIFIER_KEY = "second_look.enabled", "classifier.enabled"


class PurposeChoice(Struct):
    purpose: PurposeName
    place: str = ""
    inactivity: bool = False
    timezone: str = ""
    """The browser's."""
    classifier: bool | None = None
    second_look: bool | None = None
    """Each counts only when caring, on a board that can have it. With neither, camd chooses."""


class Purpose:
    def __init__(self, controls: Controls, editor: Editor, guide: Guide) -> None:
        self._controls, self._editor, self._guide = controls, editor, guide
        self._trial: Trial | None = None
        self._trying = threading.Lock()

    def routes(self) -> list[Route]:
        return [
            ("GET", "guide/purpose", self._present),
            ("POST", "guide/purpose", self._choose),
            ("POST", "guide/time-classifier", self._time_classifier),
        ]

    def _present(self) -> bytes:
        settings, progress = self._controls.settings, self._guide.progress
        by_hand = None if progress.step else "guard" if settings.alerts.armed else "care"
        inactivity = settings.alerts.inactivity
        is_new = progress.purpose != "care"  # Otherwise a model that is off was declined.
        return as_json(
            {
                "purpose": progress.purpose or by_hand,
                "place": settings.camera.place,
                "inactivity": bool(inactivity.still_s),
                "still_s": inactivity.still_s or STILL_S,
                "schedule": inactivity.schedule if inactivity.still_s else DAYTIME,
                "second_look": (settings.second_look.enabled or is_new) if _can_look() else None,
                "classifier": (settings.classifier.enabled or is_new) if _can_classify() else None,
            }
        )

    def _choose(self) -> None:
        choice = body(PurposeChoice)
        models = self._model_changes(choice)
        self._editor.set(_changes(choice, self._controls.settings.alerts) | models)
        for key, value in models.items():
            self._controls.store.put(TURNED_ON, key, bool(value))
        self._controls.camera.arm(
            choice.purpose == "guard"
        )  # A remembered switch may differ from the setting.
        self._guide.note(purpose=choice.purpose)

    def _model_changes(self, choice: PurposeChoice) -> dict[str, bool | None]:
        """Guarding keeps a model that was turned on by hand or by a profile."""
        settings = self._controls.settings
        is_on = {LOOK_KEY: settings.second_look.enabled, CLASSIFIER_KEY: settings.classifier.enabled}
        if choice.purpose == "guard":
            turned_on = self._controls.store.read(TURNED_ON, bool)
            return {key: None for key in is_on if turned_on.get(key)}
        wanted = _wanted_models(choice, any(is_on.values()))
        return {key: value for key, value in wanted.items() if value != is_on[key]}

    def _time_classifier(self) -> bytes:
        """A board that is quick enough is timed once. A slow one may only have been busy."""
        if not self._trying.acquire(blocking=False):
            raise Refusal(HTTPStatus.SERVICE_UNAVAILABLE, "The classifier is being timed already.")
        try:
            if not self._trial or slowness_warning(self._trial):
                self._trial = try_classifier(self._controls.settings)
        except CamdError as error:
            raise Refusal(HTTPStatus.CONFLICT, f"Here {error}") from None
        finally:
            self._trying.release()
        seconds = round(self._trial.seconds_per_look, 1)
        return as_json({"seconds": seconds, "warning": slowness_warning(self._trial)})


def _wanted_models(choice: PurposeChoice, has_one: bool) -> dict[str, bool]:
    """The classifier takes the second look's place, unless both are asked for."""
    classifier, look = choice.classifier, choice.second_look
    if classifier is None and look is None and not has_one:
        classifier, look = (True, None) if _can_classify() else (None, True)
    wanted = {}
    if classifier is not None and _can_classify():
        wanted = {CLASSIFIER_KEY: True, LOOK_KEY: False} if classifier else {CLASSIFIER_KEY: False}
    if look is not None and _can_look():
        wanted[LOOK_KEY] = look
    return wanted


def _can_look() -> bool:
    return fits_second_look() and is_installed(POSE)


def _can_classify() -> bool:
    return is_installed(CLASSIFIER)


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
