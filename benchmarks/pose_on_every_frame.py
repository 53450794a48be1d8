"""Runs the second look's model on every frame, as a neural pipeline would, for comparison.

It follows one skeleton from frame to frame. When that is lost, it tries the largest patch of foreground, a
quarter turn further each time. A skeleton that lies for as long as camd waits after a drop is a fall.
"""

import math
import time
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from benchmarks.command import labels_parser, two_workers
from benchmarks.fitting import print_scores
from camd import Pipeline
from camd.config.alerts import AlertSettings
from camd.people.bodies.down import DROP_WAIT_S
from camd.pose.examining import examine
from camd.pose.network import Network
from camd.pose.questions import Question, Window
from camd.rules.second_look import reading
from camd.rules.second_look.asking import windows_on
from camd.rules.second_look.low_bodies import TURNS
from camd.tools.evaluation.datasets import RoomClip, read_room_labels
from camd.tools.evaluation.retiming import FPS
from camd.tools.evaluation.rooms import PROMPT_S, RoomOutcome, replay

WAIT_S = DROP_WAIT_S + AlertSettings().fall_confirm_s
HOLD_S = 2 * WAIT_S  # A held frame tells it nothing new.
FOLLOWED = 0.15  # promise: below it, the skeleton is lost


class Follower:
    def __init__(self) -> None:
        self.frames, self.model_s = 0, 0.0
        self._network, self._turns = Network(), cycle(TURNS)
        self._window: Window | None = None

    def alarms(self, clip: RoomClip) -> Iterator[float]:
        pipeline, lying_s = Pipeline(), 0.0
        for frame in replay(clip, HOLD_S):
            pipeline.process(frame)
            is_lying = self._sees_lying(pipeline.memory_plan.arena.buffers)
            lying_s = min(max(lying_s + (1 if is_lying else -1) / FPS, 0.0), WAIT_S)
            if lying_s >= WAIT_S:
                yield frame.time

    def _sees_lying(self, buffers: dict[str, np.ndarray]) -> bool:
        picture, bodies = buffers["picture"], buffers["bodies"]
        bodies, box = bodies[(bodies["serial"] != 0) & (bodies["main"] >= 0)], (0, 0, *picture.shape[:0:-1])
        if len(bodies):
            box = bodies[["left", "top", "right", "bottom"]][bodies["area"].argmax()].tolist()
        windows = [self._window] if self._window else windows_on(box, [next(self._turns)])
        started = time.process_time()
        answer = examine(self._network, picture, Question(windows, closely=False))
        self.frames, self.model_s = self.frames + 1, self.model_s + time.process_time() - started
        is_found = answer.presence > 0 and answer.promise > FOLLOWED
        is_on_it = not len(bodies) or reading.on_foreground(answer, buffers["blobs.labels"]) > 0
        self._window = answer.window if is_found and is_on_it else None
        return self._window is not None and reading.is_lying(answer)


def main() -> None:
    clips = read_room_labels(labels_parser("pose_on_every_frame", __doc__).parse_args().labels)
    with two_workers() as pool:
        outcomes, frames, seconds = zip(*pool.map(_try, clips), strict=True)
    print_scores(outcomes)
    each = sum(seconds) / sum(frames)
    print(f"{1000 * each:.1f} ms of CPU a look: {100 * each * FPS:.0f}% of a core at {FPS} frames a second")


def _try(clip: RoomClip) -> tuple[RoomOutcome, int, float]:
    follower, (start, end) = Follower(), clip.fall or (0.0, 0.0)
    alert = next((at for at in follower.alarms(clip) if at >= start), math.inf)
    passed = {"prompt": alert <= end + PROMPT_S} if clip.fall else {"quiet": alert == math.inf}
    passed |= {"long": alert < math.inf} if clip.ends == "down" else {}
    return RoomOutcome(clip.video.stem, clip.room, passed), follower.frames, follower.model_s


if __name__ == "__main__":
    main()
