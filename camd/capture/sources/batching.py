"""Packets whose pictures nobody waits for are decoded along with the next that is wanted.

Between frames the decoder leaves the CPU's caches, and fetching it again is a tenth of its work. So does
the code that reads them, so they are left in the socket meanwhile.
"""

import time
from collections.abc import Callable, Iterable, Iterator

import av

LONGEST_HOLD_S = 0.25
"""By the clock, whatever the stamps say."""
_LEAST_WAIT = 1 / 8  # of the time between frames: a packet that came sooner may have others behind it


class Batcher:
    def __init__(self, stream: av.VideoStream) -> None:
        self._stream, self._tick = stream, float(stream.time_base or 0)
        self._stamp = self._arrival = 0.0
        self._can_wait: Callable[[int, float], bool] | None = None

    def follow(
        self, picture: av.VideoFrame, arrival: float, can_wait: Callable[[int, float], bool] | None
    ) -> None:
        """Give it each picture, with its capture's `can_wait`."""
        self._can_wait = None
        if picture.pts is not None:
            self._stamp, self._arrival, self._can_wait = picture.pts * self._tick, arrival, can_wait

    def batch(self, packets: Iterable[av.Packet]) -> Iterator[list[av.Packet]]:
        held: list[av.Packet] = []
        asked = time.monotonic()
        for packet in packets:
            held.append(packet)
            if not self._can_hold(packet, len(held)):
                came, stamp = time.monotonic(), self._stamp
                yield held
                period = (self._stamp - stamp) / len(held)
                if len(held) > 1 and 0 < period < LONGEST_HOLD_S and came - asked > _LEAST_WAIT * period:
                    self._sleep_until_wanted(came, period)
                held = []
            asked = time.monotonic()
        yield held

    def _sleep_until_wanted(self, came: float, period: float) -> None:
        time.sleep(period / 2)  # by when the analysis has said which that is
        count = 1
        while self._can_wait and count * period < LONGEST_HOLD_S and self._can_wait(count, count * period):
            count += 1
        if (left := came + min((count - 0.5) * period, LONGEST_HOLD_S) - time.monotonic()) > 0:
            time.sleep(left)

    def _can_hold(self, packet: av.Packet, count: int) -> bool:
        if not self._can_wait or packet.pts is None or packet.stream is not self._stream:
            return False
        ahead = packet.pts * self._tick - self._stamp
        is_fresh = time.monotonic() - self._arrival < LONGEST_HOLD_S
        return ahead > 0 and is_fresh and self._can_wait(count, ahead)
