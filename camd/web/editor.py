"""Changes settings for the page: in the file first, and then in the running daemon."""

from collections.abc import Callable
from functools import reduce
from http import HTTPStatus
from typing import Any

from camd.config.settings import Settings
from camd.errors import BudgetError
from camd.service.controls import Controls
from camd.stages import daemon_total
from camd.web.refusal import Refusal
from camd.web.rewriting import with_value
from camd.web.settings_file import NO_FILE, Rewrite, SettingsFile


class Editor:
    """Methods return once the change is in force, or raise with words for the user."""

    def __init__(self, controls: Controls, file: SettingsFile | None) -> None:
        self._controls, self._file = controls, file

    def set(self, values: dict[str, Any]) -> None:
        """By dotted key, which the caller chooses and a request never does. None removes a key."""

        def rewrite(text: str, _: Settings) -> str:
            for key, value in values.items():
                try:
                    text = with_value(text, key, value)
                except ValueError:
                    message = f"{key} is written in a way that the page cannot change. Edit the file."
                    raise Refusal(HTTPStatus.CONFLICT, message) from None
            return text

        def verify(new: Settings) -> None:
            for key, value in values.items():
                found = reduce(getattr, key.split("."), new)
                if value is not None and not isinstance(found, tuple) and found != value:
                    raise Refusal(HTTPStatus.CONFLICT, f"{key} comes from --set. Move it into the file.")

        self.change(rewrite, verify)

    def change(self, rewrite: Rewrite, verify: Callable[[Settings], None]) -> None:
        if not self._file:
            raise Refusal(HTTPStatus.CONFLICT, NO_FILE)

        def verify_within_budget(new: Settings) -> None:
            verify(new)
            try:  # as the next start will
                (total := daemon_total(new)).enforce()
                if len(new.room) > len(self._controls.runner.daemon.settings.room):
                    total.enforce_board()
            except BudgetError as error:
                raise Refusal(HTTPStatus.CONFLICT, f"This would not fit in memory: {error}") from None

        self._file.change(rewrite, verify_within_budget)
        self._controls.runner.apply()
