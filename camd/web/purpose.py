"""The guide's question of what the camera is for, and the settings that follow from the answer."""

import threading
from http import HTTPStatus
from typing import Any

from msgspec import Struct

from camd.config.alerts import AlertSettings
from camd.errors import CamdError
from camd.memory.board import fits_second_look
from camd.service.controls import Controls
from camd.service.model_probe import is_installed
from camd.service.model_trial import Trial, slowness_warning, try_classifier
from camd.service.models import CLASSIFIER, POSE
from camd.web.editor import Editor
from camd.web.exchange import Route, as_json, body, room_name
from camd.web.guide import Guide, PurposeName
from camd.web.home import timezone_change
from camd.web.places import place_from
from camd.web.refusal import Refusal

EXIT_DELAY_S = 30
STILL_S = 4 * 3600
DAYTIME = [{"start": "08:00", "end": "22:00"}]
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

    def _purpose(self, name: str | None) -> PurposeName | None:
        """None on a first run. Otherwise it is what the guide was told, or what the settings amount to."""
        progress = self._guide.progress
        if name is None and (progress.purpose or progress.step):
            return progress.purpose
        return "guard" if self._controls.room(name).settings.alerts.armed else "care"

    def _further_room(self) -> str | None:
        return None if room_name() == self._controls.names[0] else room_name()

    def _present(self) -> bytes:
        name = self._further_room()
        settings, purpose = self._controls.room(name).settings, self._purpose(name)
        inactivity = self._controls.settings.alerts.inactivity
        is_new = purpose != "care"  # Otherwise a model that is off was declined.
        return as_json(
            {
                "purpose": purpose,
                "place": settings.camera.place,
                "inactivity": bool(inactivity.still_s),
                "still_s": inactivity.still_s or STILL_S,
                "schedule": inactivity.schedule if inactivity.still_s else DAYTIME,
                "second_look": (settings.second_look.enabled or is_new) if can_look() else None,
                "classifier": (settings.classifier.enabled or is_new) if can_classify() else None,
            }
        )

    def _choose(self) -> None:
        """Only what the owner changed is saved, so that passing through changes nothing."""
        choice, name = body(PurposeChoice), self._further_room()
        camera, home = self._controls.room(name), self._controls.settings
        is_new = choice.purpose != self._purpose(name)
        models = self._model_changes(choice, name, is_new)
        own = (_arming(choice, camera.settings.alerts) if is_new else {}) | models
        if choice.place != camera.settings.camera.place:
            own["camera.place"] = place_from(choice.place) or None
        # Guarding one room of several leaves the home's inactivity alert alone.
        is_asked = choice.purpose == "care" or (is_new and not home.room)
        shared = _stillness(choice, home.alerts) if is_asked else {}
        if own or shared:
            self._editor.set(shared | timezone_change(choice.timezone, home.alerts), name, own)
        if is_new:
            camera.arm(choice.purpose == "guard")  # A remembered switch may differ from the setting.
        if name is None:
            for key, value in models.items():
                self._controls.store.put(TURNED_ON, key, bool(value))
            self._guide.note(purpose=choice.purpose)

    def _model_changes(self, choice: PurposeChoice, name: str | None, is_new: bool) -> dict[str, bool | None]:
        """Guarding keeps a model that was turned on by hand or by a profile, or that a room inherits."""
        settings = self._controls.room(name).settings
        is_on = {LOOK_KEY: settings.second_look.enabled, CLASSIFIER_KEY: settings.classifier.enabled}
        if choice.purpose == "guard":
            turned_on = self._controls.store.read(TURNED_ON, bool) if is_new and name is None else {}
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
        classifier, look = (True, None) if can_classify() else (None, True)
    wanted = {}
    if classifier is not None and can_classify():
        wanted = {CLASSIFIER_KEY: True, LOOK_KEY: False} if classifier else {CLASSIFIER_KEY: False}
    if look is not None and can_look():
        wanted[LOOK_KEY] = look
    return wanted


def can_look() -> bool:
    return fits_second_look() and is_installed(POSE)


def can_classify() -> bool:
    return is_installed(CLASSIFIER)


def _arming(choice: PurposeChoice, now: AlertSettings) -> dict[str, Any]:
    caring = choice.purpose == "care"
    delay = {"alerts.exit_delay_s": EXIT_DELAY_S} if caring and not now.exit_delay_s else {}
    return {"alerts.armed": not caring} | delay


def _stillness(choice: PurposeChoice, now: AlertSettings) -> dict[str, Any]:
    """A wait that was tuned by hand is kept."""
    is_wanted = choice.purpose == "care" and choice.inactivity
    if is_wanted == bool(now.inactivity.still_s):
        return {}
    if is_wanted:
        return {"alerts.inactivity.schedule": DAYTIME, "alerts.inactivity.still_s": STILL_S}
    return {"alerts.inactivity.still_s": 0}
