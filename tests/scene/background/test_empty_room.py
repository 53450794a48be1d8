"""Someone who lies in the first frame shows against a saved room."""

import numpy as np
import pytest

from camd import Frame, Pipeline, load_settings
from camd.feedback import LOCKED
from tests.support.rooms import BODY, FPS, furnished, play, with_body


@pytest.fixture(scope="module")
def room():
    pipeline = Pipeline()
    play(pipeline, furnished(), 0, 3)
    return pipeline.export_room()


def restarted(room):
    pipeline = Pipeline()
    pipeline.restore_room(room)
    return pipeline


def shows_the_body_alone(pipeline):
    mask = pipeline.mask > 0
    return mask[BODY].mean() > 0.9 and mask.sum() < 1.2 * mask[BODY].size


@pytest.mark.parametrize("gain", [1, 0.5, 1.3])
def test_a_body_is_a_steady_blob_until_it_is_absorbed(room, gain):
    pipeline = restarted(room)
    for second in range(19):
        play(pipeline, with_body(), second, second + 1, gain)
        assert pipeline._stages.scene.restorings and shows_the_body_alone(pipeline), second


def test_with_no_saved_room_the_body_is_background():
    pipeline = Pipeline()
    play(pipeline, with_body(), 0, 2)
    assert not pipeline._stages.scene.restorings and not pipeline.mask.any()


def test_it_waits_for_a_camera_that_starts_black_and_brightens(room):
    pipeline = restarted(room)
    play(pipeline, with_body(), 0, 15, gain=0)
    for tick in range(3 * FPS):
        play(pipeline, with_body(), 15 + tick / FPS, 15 + (tick + 1) / FPS, gain=tick / (3 * FPS))
    play(pipeline, with_body(), 18, 28)
    assert shows_the_body_alone(pipeline)


@pytest.mark.parametrize(
    "view",
    [furnished(seed=1), np.roll(furnished(), 4, axis=2), furnished()[:, :96], np.full_like(furnished(), 128)],
    ids=["another room", "nudged", "another size", "covered"],
)
def test_another_view_starts_as_if_nothing_were_saved(room, view):
    pipelines = restarted(room), Pipeline()
    for pipeline in pipelines:
        play(pipeline, view, 0, 12)
    assert not pipelines[0]._stages.scene.restorings
    assert np.array_equal(*(pipeline.export_room() for pipeline in pipelines))


@pytest.mark.parametrize(("hidden", "restored"), [(np.s_[:, :50], True), (np.s_[:], False)])
def test_unknown_pixels_start_from_the_frame(room, hidden, restored):
    room = room.copy()
    room[hidden] = 0
    pipeline = restarted(room)
    play(pipeline, with_body(), 0, 1)
    assert (pipeline._stages.scene.restorings > 0) == shows_the_body_alone(pipeline) == restored
    assert not pipeline.mask[:50].any()


def test_the_room_is_empty_only_when_seen_so():
    pipeline = Pipeline()
    assert not pipeline.room_is_empty and pipeline.export_room() is None
    play(pipeline, furnished(), 0, 2)
    assert pipeline.room_is_empty
    pipeline._stages.feedback["hold"][-1] = LOCKED  # as under an acknowledged fall
    assert not pipeline.room_is_empty
    play(pipeline, with_body(), 2, 3)
    assert not pipeline.room_is_empty


def test_a_panorama_neither_gives_nor_takes_a_room(room):
    pipeline = Pipeline(load_settings(profiles=["fisheye"]))
    pipeline.restore_room(room)
    pipeline.process(Frame(*furnished(), 0.0))
    assert pipeline.export_room() is None and not pipeline._stages.scene.restorings


def test_a_wrong_or_late_room_is_refused(room):
    pipeline = Pipeline()
    with pytest.raises(ValueError, match="3 planes"):
        pipeline.restore_room(room[0])
    play(pipeline, furnished(), 0, 1)
    with pytest.raises(ValueError, match="before the first frame"):
        pipeline.restore_room(room)
