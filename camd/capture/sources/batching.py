"""Packets whose pictures nobody waits for are decoded along with the next that is wanted.

Between frames the decoder leaves the CPU's caches, and fetching it again is a tenth of its work. So does
the code that reads them, so they are left in the socket meanwhile.
"""

import threading
import time
from collections.abc import Callable, Iterable, Iterator

import av

from camd.capture.clock import ArrivalClock

Batch = list[tuple[av.Packet, float]]
"""Each packet, and when it could first have been read."""

LONGEST_SLEEP_S = 0.26
"""Whatever the stamps say."""
_LEAD_S = 0.008
"""It wakes so much before the wanted packet is due. To wait for that shows that none is left behind."""


class Batcher:
    def __init__(self, stream: av.VideoStream, is_stamped: bool) -> None:
        self._stream, self._tick = stream, float(stream.time_base or 0) * is_stamped
        self._arrivals = ArrivalClock()
        self._stamp = 0.0
        self._can_wait: Callable[[int, float], bool] | None = None
        self._lock = threading.Lock()
        self._held: Batch = []
        self._error: Exception | None = None

    def follow(self, picture: av.VideoFrame, can_wait: Callable[[int, float], bool] | None) -> None:
        """Give it each picture, with its capture's `can_wait`."""
        self._can_wait = None
        if picture.pts is not None:
            self._stamp, self._can_wait = picture.pts * self._tick, can_wait

    def batch(self, packets: Iterable[av.Packet]) -> Iterator[Batch]:
        asked = time.monotonic()
        try:
            for packet in packets:
                stamp = self._stamp
                if held := self._hold(packet, asked, time.monotonic()):
                    yield held
                    period = (self._stamp - stamp) / len(held)
                    if len(held) > 1 and 0 < period < LONGEST_SLEEP_S and self._arrivals.has_caught_up:
                        self._sleep_until_wanted(period)
                asked = time.monotonic()
        except Exception:
            yield self._take()  # The last pictures before a failure may be those of a fall.
            raise
        yield self._take()

    def hurry(self, decode: Callable[[Batch], None]) -> None:
        """For another thread. Packets are held only during a read, which nothing can cut short."""
        with self._lock:
            held, self._held = self._held, []
            try:
                if held:
                    decode(held)
            except Exception as error:  # It is the connection's failure, so the reading thread raises it.
                self._error = error

    def _take(self) -> Batch:
        with self._lock:
            held, self._held = self._held, []
        return held

    def _hold(self, packet: av.Packet, asked: float, came: float) -> Batch:
        """Returns the batch, if this packet ends it."""
        with self._lock:
            if self._error:
                raise self._error
            is_video = packet.stream is self._stream
            stamp = packet.pts * self._tick if is_video and self._tick and packet.pts is not None else None
            self._held.append((packet, self._arrivals.time_of(stamp, asked, came) if is_video else came))
            ahead = 0.0 if stamp is None else stamp - self._stamp
            if ahead > 0 and self._can_wait and self._can_wait(len(self._held), ahead):
                return []
            held, self._held = self._held, []
            return held

    def _sleep_until_wanted(self, period: float) -> None:
        count = 1
        while self._can_wait and count * period < LONGEST_SLEEP_S and self._can_wait(count, count * period):
            count += 1
        if (left := self._arrivals.soonest + count * period - _LEAD_S - time.monotonic()) > 0:
            time.sleep(min(left, LONGEST_SLEEP_S))
