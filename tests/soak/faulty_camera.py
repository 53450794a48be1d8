"""The simulated scene as an H.264 camera that misbehaves, on a clock as fast as frames are taken."""

import random
import threading
import time
from collections import Counter
from contextlib import contextmanager

from camd.capture.decoding import decode, demux, open_input, video_stream
from camd.capture.planes import FrameWrapper
from camd.capture.sources import Capture
from camd.errors import SourceError
from camd.simulator.scripts import LOOP_SECONDS

FAULTS = (
    "absent",
    "long outage",
    "stall",
    "flaps",
    "new size and rate",
    "lost packets",
    "timestamp jump",
    "clock step",
)
FAULT_EVERY_SECONDS = 150


class FastClock:
    """Stands in for the `time` module."""

    sleep = staticmethod(time.sleep)

    def __init__(self):
        self.now = 0.0
        self.wall_offset = time.time()

    def monotonic(self):
        return self.now

    def time(self):
        return self.now + self.wall_offset


class FastStop(threading.Event):
    """The camera's pause between attempts passes on the fast clock."""

    def __init__(self, camera):
        super().__init__()
        self._camera = camera

    def wait(self, timeout=None):
        self._camera.pass_time(timeout)
        return self.is_set()


class FaultyCamera:
    """`videos` each hold one round of the script. The scene goes on while the camera is away."""

    def __init__(self, videos, clock, wait_for_a_turn):
        self.faults = Counter()
        self.disturbed_rounds = set()
        """Those in which pictures were withheld, so that an event may rightly go unseen."""
        self._videos, self._clock, self._wait_for_a_turn = list(videos), clock, wait_for_a_turn
        self._dice = random.Random(5)
        self._next_fault = FAULT_EVERY_SECONDS
        self._absent_until = 10.0
        self._lossy_until = self._stamp_offset = 0.0
        self._flaps_left = 0

    def pass_time(self, seconds):
        self._disturb()
        self._clock.now += seconds
        self._disturb()
        self._wait_for_a_turn()

    @contextmanager
    def connect(self, _target, settings, stop):
        if self._clock.now < self._absent_until:
            raise SourceError("Connection refused")
        captures = self._captures(settings.timeout)
        try:
            yield captures
        finally:
            captures.close()

    def _disturb(self):
        self.disturbed_rounds.add(int(self._clock.now // LOOP_SECONDS))

    def _captures(self, timeout):
        taken, wrapper, count = threading.Semaphore(0), FrameWrapper(), 0
        for packet, when in self._packets():
            self._clock.now = when
            if when >= self._next_fault:
                self._inject(timeout)
            if when < self._lossy_until and self._dice.random() < 0.1:
                self._disturb()
                continue
            for picture in decode(packet):
                if not picture.is_corrupt:
                    yield Capture(wrapper.wrap(picture, when + self._stamp_offset), taken.release, [packet])
                    taken.acquire()
            count += 1
            if self._flaps_left and count > 5:
                self._flaps_left -= 1
                raise SourceError("the camera closed the connection")

    def _packets(self):
        """From the next keyframe on."""
        start, joined = self._clock.now // LOOP_SECONDS * LOOP_SECONDS, False
        while True:
            with open_input(str(self._videos[0]), {"probesize": "32", "analyzeduration": "1"}) as container:
                video_stream(container)
                for packet in demux(container):
                    if packet.size:
                        when = start + float(packet.pts * packet.time_base)
                        joined |= packet.is_keyframe and when >= self._clock.now
                        if joined:
                            yield packet, when
            start += LOOP_SECONDS

    def _inject(self, timeout):
        now, dice = self._clock.now, self._dice
        self._next_fault = now + dice.uniform(0.5, 1.5) * FAULT_EVERY_SECONDS
        fault = FAULTS[self.faults.total() % len(FAULTS)]
        self.faults[fault] += 1
        if fault == "lost packets":
            self._lossy_until = now + 10
        elif fault == "timestamp jump":
            self._stamp_offset += dice.choice((-3600, -0.5, 3, 3600))
        elif fault == "clock step":
            self._clock.wall_offset += dice.choice((-5, 5)) * 3600
        elif fault == "flaps":
            self._flaps_left = 200 if self.faults[fault] % 10 == 1 else 5
        elif fault == "stall":
            self.pass_time(timeout)
            raise SourceError("no video")
        else:
            if fault == "new size and rate":
                self._videos.reverse()
            self._absent_until = now + (90 if fault == "long outage" else dice.uniform(0, 10))
            raise SourceError("the camera closed the connection")
