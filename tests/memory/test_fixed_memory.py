"""However busy the picture, the pipeline holds the same memory."""

import gc
import sys
import tracemalloc
from types import FunctionType, ModuleType

import numpy as np
import pytest

import camd
from camd.kernels import Kernel
from camd.memory.resident import resident_mib
from camd.simulator.scene import SimulatedScene

FPS = 15
SIZE = (240, 320)
EVERYWHERE = 'zone=[{name = "all", points = [[0, 0], [1, 0], [1, 1], [0, 1]]}]'


def crowd():
    scene = SimulatedScene(people=40, width=SIZE[1], height=SIZE[0], fps=FPS)
    return scene.frame


def noise():
    random = np.random.default_rng(0)
    return lambda index: camd.Frame(*random.integers(0, 256, (3, *SIZE), np.uint8), index / FPS)


def specks():
    """Noise that survives the mask's clean-up, as hundreds of separate blobs."""
    random = np.random.default_rng(0)

    def frame(index):
        lit = np.zeros((SIZE[0] // 6, SIZE[1] // 8), np.uint8)
        lit[::3, ::2] = random.random(lit[::3, ::2].shape) < (0.7 if index > FPS else 0)
        return camd.Frame(60 + 150 * lit.repeat(6, 0).repeat(8, 1), None, None, index / FPS)

    return frame


def pipeline_with(*overrides):
    return camd.Pipeline(camd.load_settings(overrides=[EVERYWHERE, *overrides]))


def play(pipeline, frame, start, stop):
    for index in range(start, stop):
        pipeline.process(frame(index))


@pytest.mark.parametrize("scene", [crowd, noise, specks])
def test_memory_does_not_grow_from_frame_to_frame(scene):
    pipeline, frame = pipeline_with(), scene()

    def held_after(start, stop):
        play(pipeline, frame, start, stop)
        gc.collect()
        # The interpreter keeps a few thousand method names. Python 3.13 renames the way to drop them.
        getattr(sys, "_clear_internal_caches", sys._clear_type_cache)()
        not_the_simulator = tracemalloc.Filter(False, "*/camd/simulator/*")  # it caches each outfit
        traces = tracemalloc.take_snapshot().filter_traces([not_the_simulator]).traces
        return sum(trace.size for trace in traces), resident_mib()

    tracemalloc.start()  # from the first frame, or an object that replaced an untraced one would count
    try:
        play(pipeline, frame, 0, 200)
        (traced, resident), (traced_later, resident_later) = held_after(200, 450), held_after(450, 950)
    finally:
        tracemalloc.stop()
    assert traced_later - traced < 16_000  # open alerts come and go; one object a frame would be more
    assert resident_later - resident < 1


@pytest.mark.parametrize("scene", [crowd, noise])
def test_no_frame_makes_a_temporary_picture(scene):
    pipeline, frame = pipeline_with(), scene()
    play(pipeline, frame, 0, 200)
    frames = [frame(index) for index in range(200, 230)]
    tracemalloc.start()
    try:
        play(pipeline, frames.__getitem__, 0, len(frames))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < pipeline.mask.nbytes


def arrays_within(root):
    seen, waiting = set(), [root]
    while waiting:
        item = waiting.pop()
        if id(item) in seen or isinstance(item, type | ModuleType | FunctionType | Kernel):
            continue
        seen.add(id(item))
        if isinstance(item, np.ndarray):
            yield item
        waiting += gc.get_referents(item)


@pytest.mark.parametrize(
    "choice", ["occlusion=straight-through", "occlusion=merge-split", "association=overlap"]
)
def test_the_arena_holds_every_array_that_the_pipeline_owns(choice):
    pipeline = pipeline_with(f"tracking.{choice}")
    play(pipeline, crowd(), 0, 100)
    buffers = pipeline.memory_plan.arena.buffers.values()
    arrays = list(arrays_within(pipeline))
    assert len(arrays) > len(buffers)
    assert [
        a for a in arrays if a.size and not any(np.may_share_memory(a, buffer) for buffer in buffers)
    ] == []


@pytest.mark.parametrize(
    ("scene", "overflows"),
    [
        (noise, []),
        (specks, ["blobs_dropped"]),
        (crowd, ["blobs_dropped", "events_deferred", "tracks_refused"]),
    ],
)
def test_blobs_tracks_and_events_stay_within_their_caps(scene, overflows):
    pipeline = pipeline_with("memory.max_blobs=12", "memory.max_tracks=6", "memory.max_events=1")
    frame = scene()
    for index in range(250):
        assert len(pipeline.process(frame(index))) <= 1
        assert len(pipeline.tracks()) <= 6
        assert pipeline.memory_plan.arena.buffers["blobs.labels"].max() <= 12
    assert [name for name in overflows if not pipeline.counters()[name]] == []
