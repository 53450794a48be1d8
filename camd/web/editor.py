"""Changes settings for the page: in the file first, and then in the running daemon."""

import logging
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from operator import attrgetter
from typing import Any

from camd.config.settings import Settings
from camd.errors import BudgetError
from camd.service.controls import Controls
from camd.service.runner import Between
from camd.stages import daemon_total
from camd.web.refusal import Refusal
from camd.web.rewriting import with_value
from camd.web.room_text import within_camera
from camd.web.settings_file import NO_FILE, Rewrite, SettingsFile, number_of

log = logging.getLogger(__name__)

Values = dict[str, Any]


class Editor:
    """Methods return once the change is in force, or raise with words for the user."""

    def __init__(self, controls: Controls, file: SettingsFile | None) -> None:
        self._controls, self._file = controls, file

    def set(self, values: Values, camera: str | None = None, own: Values | None = None) -> None:
        """By dotted key, which the caller chooses and a request never does. None removes a key.

        `values` go to the top level, for all cameras. `own` are for the named one alone, or else the first.
        """
        own = own or {}

        def rewrite(text: str, old: Settings) -> str:
            number = number_of(camera, old)
            text = within_camera(with_values(text, values), number, lambda it: with_values(it, own))
            return text if number else _keeping_rooms(text, old, own)

        def verify(new: Settings) -> None:
            for settings, wanted in ((new, values), (new.cameras[number_of(camera, new)], own)):
                for key, value in wanted.items():
                    found = attrgetter(key)(settings)
                    if value is not None and not isinstance(found, tuple) and found != value:
                        raise Refusal(HTTPStatus.CONFLICT, f"{key} comes from --set. Move it into the file.")

        self.change(rewrite, verify)

    def change(
        self, rewrite: Rewrite, verify: Callable[[Settings], object], between: Between | None = None
    ) -> None:
        if not self._file:
            raise Refusal(HTTPStatus.CONFLICT, NO_FILE)

        def verify_within_budget(new: Settings) -> None:
            verify(new)
            try:  # as the next start will
                (total := daemon_total(new)).enforce()
                if len(new.room) > len(self._controls.runner.daemon.settings.room):
                    total.enforce_board()
            except BudgetError as error:
                log.warning("the set-up page did not save a change, as %s", error)
                message = "This would not fit in memory. camd's log says what would make room."
                raise Refusal(HTTPStatus.CONFLICT, message) from None

        self._file.change(rewrite, verify_within_budget)
        self._controls.runner.apply(between)


def with_values(text: str, values: Values) -> str:
    for key, value in values.items():
        text = with_value(text, key, value)
    return text


def _keeping_rooms(text: str, old: Settings, changes: Values) -> str:
    """Rooms inherit from the first camera, so each is given as its own what it had before."""
    inherited = [
        it for it, new in changes.items() if not it.startswith("camera.") and attrgetter(it)(old) != new
    ]
    for number, room in enumerate(old.cameras[1:] if inherited else (), 1):
        kept = {key: attrgetter(key)(room) for key in inherited}
        text = within_camera(text, number, partial(with_values, values=kept))
    return text
