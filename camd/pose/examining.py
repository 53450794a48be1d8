"""From a question to an answer.

The model draws a skeleton on anything. But a real body gives the same joints when the picture is mirrored
or the window is jostled, and a chair does not.
"""

import logging
import math
import threading
from functools import lru_cache

import numpy as np

from camd.errors import CamdError
from camd.pose.network import Look, Network
from camd.pose.questions import CLOSER_LOOKS, JOSTLES, Answer, Question

log = logging.getLogger(__name__)

# Chosen, not fitted. A gap is how far the joints move between two looks, in sides of the window.
MIN_PRESENCE = 0.1  # from 0 to 1: with less, no closer look follows
AGREEING_GAP = 0.02  # with less, no more looks are needed
MAX_JOSTLED_GAP = 0.06  # with more, the skeleton is not worth jostling
GAP_FLOOR = 0.01  # added to each gap, so that one near 0 does not decide the geometric mean
_OTHER_SIDE = [0, 2, 1, 4, 3, 6, 5, 8, 7, 10, 9, 12, 11]
_lock = threading.Lock()


def examine(network: Network, picture: np.ndarray, question: Question) -> Answer:
    last = max((network.look(picture, window) for window in question.windows), key=lambda it: it.promise)
    looks, disagreement, pair = len(question.windows), 1.0, (last, last)
    for step in range(CLOSER_LOOKS * question.closely):
        if disagreement < AGREEING_GAP or (step and last.presence < MIN_PRESENCE):
            break
        before, looks = last, looks + 1
        last = network.look(picture, before.next_window, mirrored=step % 2 == 0)
        if (gap := _joint_gap(before, last)) < disagreement:
            disagreement, pair = gap, (before, last)
    best = pair[1]
    presence = sum(math.log((it.presence + 1e-6) / (1 + 1e-6 - it.presence)) for it in pair) / 2
    skeleton = [(x, y) for x, y in best.joints.tolist()]
    answer = Answer(looks, skeleton, best.next_window, best.promise, presence, disagreement, best.fill)
    if question.jostled and disagreement < MAX_JOSTLED_GAP:
        return answer._replace(looks=looks + len(JOSTLES), drift=_jostled_gap(network, picture, best))
    return answer


def _jostled_gap(network: Network, picture: np.ndarray, look: Look) -> float:
    """The geometric mean, so that one wild look does not decide."""
    window, gaps = look.next_window, []
    for scale, turn in JOSTLES:
        jostled = window._replace(side=window.side * scale, turn=window.turn + turn)
        gaps.append(_joint_gap(look, network.look(picture, jostled, mirrored=turn < 0)) + GAP_FLOOR)
    return math.pow(math.prod(gaps), 1 / len(gaps))


def _joint_gap(before: Look, after: Look) -> float:
    """A mirror may swap left and right, and so may the model, pair by pair."""
    straight = np.hypot(*(before.joints - after.joints).T)
    swapped = np.hypot(*(before.joints - after.joints[_OTHER_SIDE]).T)
    gaps = np.minimum(straight + straight[_OTHER_SIDE], swapped + swapped[_OTHER_SIDE]) / 2
    return float(gaps.mean()) / max(before.next_window.side, 1.0)


class InProcess:
    """The PoseClient of `camd analyze` and the Python API. It answers at once, so results repeat."""

    def __init__(self) -> None:
        self._answer: Answer | None = None
        self._network: Network | None = None
        try:
            self._network = _shared_network()
        except CamdError as error:
            log.warning("going on without the second look, as %s", error)

    @property
    def is_ready(self) -> bool:
        return self._network is not None and self._answer is None

    def ask(self, picture: np.ndarray, question: Question) -> None:
        assert self._network
        with _lock:
            self._answer = examine(self._network, picture, question)

    def answer(self) -> Answer | None:
        answer, self._answer = self._answer, None
        return answer


_shared_network = lru_cache(maxsize=1)(Network)
