"""One camera's questions to the classifier, one at a time."""

from collections.abc import Callable

import numpy as np

from camd.classifier.questions import Answer, ClassifierClient, Question
from camd.geometry.boxes import Rect, pixels

THUMBNAIL_SIDE = 16


class Looks:
    def __init__(self, client: ClassifierClient, picture: np.ndarray) -> None:
        self.client, self.picture, self.count = client, picture, 0
        self._settle: Callable[[Answer], None] | None = None

    def ask(self, question: Question, settle: Callable[[Answer], None]) -> None:
        """Does nothing while another question is open, so keep asking until `settle` is called."""
        if self.client.is_ready:
            self._settle, self.count = settle, self.count + 1
            self.client.ask(self.picture, question)
            self.take_answer()

    def take_answer(self) -> None:
        if self._settle and (answer := self.client.answer()):
            settle, self._settle = self._settle, None
            settle(answer)

    def thumbnail(self, window: Rect) -> np.ndarray:
        """The mean luma of each of the window's blocks."""
        left, top, right, bottom = pixels(window, self.picture.shape[1:])
        blocks = self.picture[0, top:bottom, left:right]
        for axis, length in enumerate(blocks.shape):
            count = min(THUMBNAIL_SIDE, length)
            starts = np.arange(count + 1) * length // count
            sums = np.add.reduceat(blocks, starts[:-1], axis, np.float32)
            blocks = sums / np.expand_dims(np.diff(starts), 1 - axis)
        return blocks
