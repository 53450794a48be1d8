"""Frames that are not wanted yet come along with the next that is."""

import math
import random
import threading
import weakref
from contextlib import contextmanager
from itertools import chain
from types import SimpleNamespace

import numpy as np
import pytest

from camd import Frame
from camd.capture.decoding import open_input
from camd.capture.newest import NewestFrame
from camd.capture.sources import Capture, batching
from camd.capture.sources.live_input import read_live
from tests.support.broker import PATIENCE
from tests.support.capture import camera_on, write_clip


def lent(captures, wanted_from):
    """The brightness of each frame in the first loan, and of all that the clips were given."""
    camera, for_clips, has_read = camera_on("demo:"), [], threading.Event()

    @contextmanager
    def connect(_target, _settings, stop):
        def then_wait():
            yield from captures
            has_read.set()
            stop.wait()

        yield then_wait()

    camera._connect, camera.wanted_from = connect, wanted_from
    camera.on_frame = lambda frame: for_clips.append(frame.y[0, 0])
    with camera:
        assert has_read.wait(PATIENCE)
        with camera.next_frame(PATIENCE) as frame:
            return [it.y[0, 0] for it in (*camera.saved_up, frame)], for_clips


def plain(index, size=(48, 64)):
    return Frame(np.full(size, index, np.uint8), None, None, index / 10)


def test_they_come_in_order_and_the_clips_get_each_at_once():
    assert lent([Capture(plain(index)) for index in range(4)], 0.25) == ([0, 1, 2, 3], [0, 1, 2, 3])


def test_a_cameras_own_buffers_go_back_at_once():
    frames, released = [plain(index) for index in range(1, 4)], []

    def capture(frame):
        return Capture(frame, lambda: (released.append(frame), frame.y.fill(0)))

    assert lent(map(capture, frames), 0.15)[0] == [1, 2, 3]
    assert len(released) == 3


@pytest.mark.parametrize(("size", "count"), [((480, 640), 4), ((720, 1280), 2), ((1080, 1920), 1)])
def test_few_large_frames_are_kept(size, count):
    assert lent([Capture(plain(index, size)) for index in range(count)], math.inf)[0] == [*range(count)]


def test_a_slow_reader_loses_only_the_frame_that_was_replaced():
    newest = NewestFrame()
    newest.put(Capture(plain(2), earlier=[plain(0), plain(1)]))
    newest.put(Capture(plain(3)))
    with newest.lend(0) as taken:
        assert taken.time == 0.3
        assert ([frame.time for frame in newest.lent.earlier], newest.dropped) == ([0, 0.1], 1)


@pytest.mark.parametrize(("hold_s", "batch"), [(1000, 3), (0, 1)])
def test_their_packets_are_decoded_together_to_the_same_pictures(tmp_path, monkeypatch, hold_s, batch):
    path = write_clip(tmp_path / "a.ts", 20, "mpeg2video")
    monkeypatch.setattr(batching, "LONGEST_HOLD_S", hold_s)

    def read(can_wait):
        with open_input(str(path), {}) as container:
            for capture in read_live(container, 60, threading.Event()):
                capture.can_wait = can_wait
                yield capture.frame.y.tobytes(), len(capture.packets), capture.follows_loss

    sizes, can_hold = [], batching.Batcher._can_hold
    monkeypatch.setattr(
        batching.Batcher, "_can_hold", lambda *given: sizes.append(given[2]) or can_hold(*given)
    )
    assert list(read(lambda frames, _: frames < 3)) == list(read(None))
    assert max(sizes) == batch


class Wire:
    """A camera at 15 fps and a daemon that wants one frame in four, on a clock that only waiting moves."""

    time_base = 1 / 15

    def __init__(self, arrivals, dozes_until=math.inf):
        self.arrivals, self.dozes_until = arrivals, dozes_until
        self.now, self.awaited, self.waits = 0.0, [], []

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def packets(self):
        for pts, arrival in enumerate(self.arrivals):
            self.awaited += [pts] * (arrival > self.now)
            self.now = max(self.now, arrival)
            yield SimpleNamespace(pts=pts, stream=self)

    def read(self, monkeypatch):
        monkeypatch.setattr(batching, "time", self)
        batcher = batching.Batcher(self)
        for packet in chain.from_iterable(batcher.batch(self.packets())):
            self.waits.append(self.now - self.arrivals[packet.pts])
            dozes = packet.pts < self.dozes_until
            batcher.follow(packet, self.now, lambda frames, _, dozes=dozes: dozes and frames < 4)
        return self


def test_the_socket_is_read_once_for_each_frame_that_is_wanted(monkeypatch):
    wire = Wire([pts / 15 for pts in range(41)]).read(monkeypatch)
    assert wire.awaited == [1, 2, 3, *range(4, 41, 4)]
    assert wire.waits[::4] == [0] * 11
    assert max(wire.waits) == pytest.approx(0.2)


def test_no_frame_is_left_in_the_socket_once_something_shows(monkeypatch):
    wire = Wire([pts / 15 for pts in range(41)], dozes_until=20).read(monkeypatch)
    assert wire.waits[20:] == [0] * 21


@pytest.mark.parametrize("seed", range(20))
def test_a_stalled_network_is_caught_up_with_at_once(monkeypatch, seed):
    chance, arrivals = random.Random(seed), [0.0]
    for pts in range(1, 201):
        late = chance.uniform(0, 3) if chance.random() < 0.02 else chance.uniform(0, 0.02)
        arrivals.append(max(arrivals[-1], pts / 15 + late))
    wire = Wire(arrivals).read(monkeypatch)
    # A frame that came before a stall waits it out, as its batch does.
    waits = [wait for pts, wait in enumerate(wire.waits[:-4]) if arrivals[pts + 3] - arrivals[pts] < 0.25]
    assert max(waits) <= batching.LONGEST_HOLD_S


def test_saved_up_frames_are_freed_once_analysed_though_the_source_holds_its_capture():
    newest, capture = NewestFrame(), Capture(plain(1), earlier=[plain(0)])
    pixels = weakref.ref(capture.earlier[0].y)
    newest.put(capture)
    with newest.lend(0):
        assert pixels() is not None
    assert pixels() is None
