"""The guide's last step: pairing phones, and the broker."""

from __future__ import annotations

from camd.service.controls import Controls
from camd.web.editor import Editor
from camd.web.exchange import Route


class Phones:
    def __init__(self, controls: Controls, editor: Editor) -> None:
        self._controls, self._editor = controls, editor

    def routes(self) -> list[Route]:
        return []
