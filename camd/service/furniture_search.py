"""One look for beds and sofas, when the guide asks for it. Imported only with the classifier on."""

from typing import Literal

import numpy as np

from camd.service.furniture import beds_and_sofas, question_about
from camd.service.model_server import ModelServer
from camd.service.offers import Offers

Progress = Literal["looking", "done", "failed"]


class FurnitureSearch:
    """It belongs to the frame loop, never waits, and does nothing between calls."""

    def __init__(self, classifier: ModelServer, offers: Offers) -> None:
        self._classifier, self._client, self._offers = classifier, classifier.client(), offers
        self._progress: Progress | None = None

    def follow(self, picture: np.ndarray, afresh: bool) -> Progress:
        """Call it until it is no longer looking. The first call looks too, as a restart loses a question."""
        answer = self._client.answer()
        if afresh or self._progress is None:
            if self._client.is_ready:  # Otherwise the look that is under way will do.
                self._client.ask(picture, question_about(picture))
            self._progress = "looking"
        elif answer:
            self._offers.set_furniture(beds_and_sofas(answer))
            self._progress = "done"
        if self._progress == "looking" and (self._classifier.error or self._client.is_ready):
            self._progress = "failed"
        return self._progress
