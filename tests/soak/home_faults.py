"""The faults that the home suffers, one at a time."""

import os
import signal
import time
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from camd.service.models import CLASSIFIER
from tests.soak.home_videos import cut_start
from tests.soak.home_watch import take_sample
from tests.support.broker import eventually
from tests.support.children import model_children

OUTAGE_SECONDS = 15


class Fault(NamedTuple):
    target: str
    """A room, "broker" or "classifier"."""
    began: float
    ended: float
    """When the daemon was seen to have recovered, or the wait for that was given up."""
    recovered: bool
    resumed_second: int
    """Where a camera's video went on."""


class Faults:
    def __init__(self, site, heard, cameras):
        self._site, self._heard, self._cameras = site, heard, cameras
        self._start, self._seconds_cut = time.monotonic(), Counter()

    def inflict(self, seconds):
        """Spread over that time, or longer on a slow machine. Each camera is frozen once and killed once."""
        rooms, plan, faults = list(self._cameras), [], []
        for frozen, killed in zip(rooms[1:] + rooms[:1], rooms, strict=True):
            plan += [
                ("classifier", self._kill_classifier),
                (frozen, self._freeze_camera),
                ("broker", self._restart_broker),
                (killed, self._kill_camera),
            ]
        for number, (target, upset) in enumerate(plan, 1):
            time.sleep(max(0, self._start + seconds * number / (len(plan) + 2) - time.monotonic()))
            began = time.time()
            is_back, recovered = upset(target), False
            with suppress(AssertionError):
                recovered = bool(eventually(lambda is_back=is_back: time.sleep(0.5) or is_back()))
            faults.append(Fault(target, began, time.time(), recovered, self._seconds_cut[target]))
        time.sleep(max(0, self._start + seconds - time.monotonic()))
        return faults

    def _let_the_scene_go_on(self, room):
        time.sleep(OUTAGE_SECONDS)
        second = int(time.monotonic() - self._start)
        cut_start(self._cameras[room].video, second - self._seconds_cut[room])
        self._seconds_cut[room] = second

    # Each of these returns a test of whether the daemon has recovered.

    def _freeze_camera(self, room):
        self._cameras[room].freeze()
        self._let_the_scene_go_on(room)
        self._cameras[room].thaw()
        return lambda: take_sample(self._site).of(room, "camera_online")

    def _kill_camera(self, room):
        self._cameras[room].stop()
        self._let_the_scene_go_on(room)
        self._cameras[room].start()
        return lambda: take_sample(self._site).of(room, "camera_online")

    def _restart_broker(self, _):
        self._heard.broker.stop()
        time.sleep(OUTAGE_SECONDS)
        self._heard.start_broker()
        return lambda: all(take_sample(self._site).of(room, "broker_online") for room in self._cameras)

    def _kill_classifier(self, _):
        [child] = eventually(self._classifiers)
        os.kill(child, signal.SIGKILL)
        return lambda: self._classifiers() not in ([], [child])

    def _classifiers(self):
        return model_children(self._site.daemon, CLASSIFIER)
