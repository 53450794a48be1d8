"""Frames come in batches: none is lost, none waits too long, and few are kept."""

import math
import random
import threading
import time
import weakref
from contextlib import contextmanager
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest

from camd import Frame
from camd.capture import camera as camera_module
from camd.capture import saving_up
from camd.capture.clock import ArrivalClock
from camd.capture.decoding import demux, open_input
from camd.capture.newest import NewestFrame
from camd.capture.saving_up import SavedFrames
from camd.capture.sources import Capture, batching
from camd.capture.sources.live_input import read_live
from camd.errors import SourceError
from tests.support.broker import PATIENCE
from tests.support.capture import camera_on, write_clip


def lent(captures, wanted_from, batches=False):
    """The brightness of each frame in the first loan, and of all that the clips were given."""
    camera, for_clips, has_read = camera_on("demo:"), [], threading.Event()

    @contextmanager
    def connect(_target, _settings, stop):
        def then_wait():
            yield from captures
            has_read.set()
            stop.wait()

        yield then_wait()

    camera._connect = connect
    camera.save_up(wanted_from, batches)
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


@pytest.mark.parametrize(("room", "kept", "dropped"), [(0, [0, 0.1], 1), (3, [0, 0.1, 0.2], 0)])
def test_a_slow_reader_loses_at_most_the_frame_that_was_replaced(room, kept, dropped):
    newest = NewestFrame()
    newest.put(Capture(plain(2), earlier=[Capture(plain(0)), Capture(plain(1))]))
    newest.put(Capture(plain(3)), room)
    with newest.lend() as taken:
        assert taken.time == 0.3
        assert ([it.frame.time for it in newest.lent.earlier], newest.dropped) == (kept, dropped)


def test_a_stuck_analysis_keeps_two_batches_at_most():
    saved, pixels, most = SavedFrames(newest := NewestFrame()), [], 0
    saved.batches = True
    for index in range(40):
        saved.add(Capture(frame := plain(index, (480, 640)), ready=time.monotonic(), is_followed=True))
        pixels.append(weakref.ref(frame.y))
        most = max(most, sum(it() is not None for it in pixels))
        if index == 3:
            newest.lend()
    assert most == 8


def test_their_packets_are_decoded_together_to_the_same_pictures(tmp_path):
    path = write_clip(tmp_path / "a.ts", 20, "mpeg2video")

    def read(can_wait):
        with open_input(str(path), {}) as container:
            for capture in read_live(container, 60, threading.Event()):
                capture.can_wait = can_wait
                yield (
                    (capture.frame.y.tobytes(), len(capture.packets), capture.follows_loss),
                    capture.is_followed,
                )

    (batched, followed), (single, never) = (zip(*read(it), strict=True) for it in (lambda n, _: n < 3, None))
    assert batched == single
    assert followed[1:7] == (True, True, False) * 2
    assert not any(never)


@pytest.mark.parametrize("breaks", [False, True])
def test_the_last_frames_before_a_stall_or_a_break_are_not_held_back(tmp_path, breaks):
    path, camera, seen = write_clip(tmp_path / "a.mkv", 20, "mjpeg", "yuvj420p"), camera_on("demo:"), []

    @contextmanager
    def connect(_target, _settings, stop):
        def packets(container):
            yield from islice(demux(container), 5)
            if not breaks:
                stop.wait()
            camera._connect = lambda *_: stop.wait()
            raise ConnectionResetError

        with open_input(str(path), {}) as container:
            yield read_live(container, 60, stop, packets=packets(container))

    camera._connect, camera._saved._handed_ready = connect, time.monotonic()
    camera.save_up(-math.inf, batches=True)
    with camera:
        while len(seen) < 5:
            with camera.next_frame(PATIENCE) as frame:
                seen += [it.time for it in (*camera.saved_up, frame)]
    assert seen == pytest.approx([0, 0.04, 0.08, 0.12, 0.16])


def test_a_stall_gives_no_stale_frame_though_others_were_hurried_during_it(tmp_path):
    path, seen = write_clip(tmp_path / "a.mkv", 20, "mjpeg", "yuvj420p"), []

    def packets(container):
        *fresh, stale = islice(demux(container), 4)
        yield from fresh
        time.sleep(0.3)
        seen[0].hurry(seen.append)
        time.sleep(2.7)
        yield stale

    with open_input(str(path), {}) as container, pytest.raises(SourceError, match="no video for 3 s"):
        for capture in read_live(container, 3, threading.Event(), packets=packets(container)):
            capture.can_wait = lambda *_: True
            seen.append(capture)
    assert len(seen) == 3


def test_a_burst_waits_undecoded_while_a_batch_is_analysed(monkeypatch):
    monkeypatch.setattr(camera_module, "LONGEST_WAIT_S", PATIENCE)
    monkeypatch.setattr(saving_up, "LONGEST_WAIT_S", PATIENCE)
    camera, decoded, seen = camera_on("demo:"), [], []

    @contextmanager
    def connect(_target, _settings, stop):
        def burst():
            for index in range(12):
                decoded.append(index)
                yield Capture(plain(index, (480, 640)), hurry=lambda _: None)
            stop.wait()

        yield burst()

    camera._connect = connect
    camera.save_up(-math.inf, batches=True)
    with camera:
        for _ in range(3):
            with camera.next_frame(PATIENCE) as frame:
                time.sleep(0.02)
                seen += [it.y[0, 0] for it in (*camera.saved_up, frame)]
                assert seen == decoded
    assert (seen, camera.dropped) == ([*range(12)], 0)


class Wire:
    """A camera and the daemon's two threads, on a clock that only waiting and analysis move."""

    def __init__(self, monkeypatch, arrivals, fps=15, analysis_s=0.0, batches=True):
        monkeypatch.setattr(batching, "time", self)
        monkeypatch.setattr(saving_up, "time", self)
        self.arrivals, self.time_base, self.analysis_s = arrivals, 1 / fps, analysis_s
        self.now, self.awaited, self.sizes, self.waits, self.dates = 0.0, [], [], [], []
        self.newest = NewestFrame()
        self.saved, self.batcher = SavedFrames(self.newest), batching.Batcher(self, True)
        self.saved.add(Capture(plain(0, (480, 640))))
        self.newest.lend().__exit__()
        self.saved.batches = batches
        for batch in self.batcher.batch(self.packets()):
            self.decode(batch)
        self.wait_for(math.inf)

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds

    def packets(self):
        for pts, arrival in enumerate(self.arrivals, 1):
            self.awaited += [pts] * (arrival > self.now)
            self.wait_for(arrival)
            self.now = max(self.now, arrival)
            yield SimpleNamespace(pts=pts, stream=self)

    def wait_for(self, arrival):
        if self.saved.due < arrival:
            self.now = max(self.now, self.saved.due)
            self.batcher.hurry(self.decode)
            self.saved.hand_over()
            self.analyse()

    def decode(self, batch):
        for packet, ready in batch:
            frame = Frame(np.empty((480, 640), np.uint8), None, None, packet.pts * self.time_base)
            self.dates.append(ready)
            self.saved.add(Capture(frame, ready=ready, is_followed=packet is not batch[-1][0]))
            self.batcher.follow(packet, self.saved.can_wait)
            self.analyse()

    def analyse(self):
        with self.newest.lend() as frame:
            if frame:
                self.sizes.append(size := 1 + len(self.newest.lent.earlier))
                self.now += size * self.analysis_s
                self.saved.note_finished(self.newest.lent.ready)
                # FFmpeg gives a picture when the next begins, so its own packet came one sooner.
                came = [0.0, *self.arrivals][len(self.waits) :][:size]
                self.waits += [self.now - it for it in came]


def steady(fps, count=60):
    return [pts / fps for pts in range(1, count + 1)]


def test_the_socket_is_read_once_for_each_batch(monkeypatch):
    wire = Wire(monkeypatch, steady(15, 40))
    assert wire.awaited == [1, 2, 3, *range(4, 41, 4)]
    assert wire.dates == pytest.approx(wire.arrivals)


@pytest.mark.parametrize(
    ("fps", "analysis_s", "size"),
    [(30, 0, 4), (15, 0.002, 4), (15, 0.02, 3), (15, 0.05, 2), (10, 0, 2), (7.5, 0, 2), (5, 0, 1)],
)
def test_a_batch_is_as_large_as_the_wait_allows(monkeypatch, fps, analysis_s, size):
    wire = Wire(monkeypatch, steady(fps), fps, analysis_s)
    assert np.median(wire.sizes) == size
    assert len(wire.waits) == 60
    assert max(wire.waits[8:]) <= 0.3


def test_without_batches_no_frame_is_left_in_the_socket(monkeypatch):
    wire = Wire(monkeypatch, steady(15), batches=False)
    assert (wire.sizes, wire.awaited) == ([1] * 60, [*range(1, 61)])


@pytest.mark.parametrize("seed", range(20))
def test_jitter_and_stalls_lose_no_frame_and_hold_none_too_long(monkeypatch, seed):
    chance, arrivals = random.Random(seed), [0.0]
    for pts in range(1, 201):
        late = chance.uniform(0, 3) if chance.random() < 0.02 else chance.uniform(0, 0.05)
        arrivals.append(max(arrivals[-1], pts / 15 + late))
    wire = Wire(monkeypatch, arrivals[1:])
    # The one picture that FFmpeg has when a stall begins waits that out, with or without batches.
    for wait, gap in zip(wire.waits, np.diff(arrivals), strict=True):
        assert wait <= max(0.3, gap + 1e-9)
    assert np.mean(wire.sizes) > 2.5


def test_a_backlog_in_the_socket_shows_in_the_arrival_times():
    clock = ArrivalClock()
    dates = [clock.time_of(index / 10, 100 + index / 5, 100.001 + index / 5) for index in range(50)]
    assert dates[-1] == pytest.approx(104.901)


@pytest.mark.parametrize("stamp", [None, 7.0, -500.0, 500.0])
def test_a_packet_that_was_waited_for_is_dated_by_the_clock_whatever_its_stamp(stamp):
    clock = ArrivalClock()
    clock.time_of(7.0, 100.0, 100.0)
    assert clock.time_of(stamp, 100.0, 100.5) == 100.5


def test_frames_are_dated_by_their_arrival():
    camera, now = camera_on("demo:"), time.monotonic()
    camera._deliver(Capture(plain(0), ready=now - 2, arrived=now - 3, is_followed=True))
    camera._deliver(Capture(plain(1), ready=now - 1, arrived=now - 2))
    with camera.next_frame(0) as frame:
        ages = [time.time() - time.monotonic() + now - it.wall_time for it in (*camera.saved_up, frame)]
        assert ages == pytest.approx([3, 2], abs=0.1)
        assert camera.arrival_of_lent == pytest.approx(now - 2.5)


def test_saved_up_frames_are_freed_once_analysed_though_the_source_holds_its_capture():
    newest, capture = NewestFrame(), Capture(plain(1), earlier=[Capture(plain(0))])
    pixels = weakref.ref(capture.earlier[0].frame.y)
    newest.put(capture)
    with newest.lend():
        assert pixels() is not None
    assert pixels() is None
