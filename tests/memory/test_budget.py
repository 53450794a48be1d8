import pytest

import camd
from camd.config.analysis import MemorySettings
from camd.memory.arena import Arena
from camd.memory.budget import BASE_MIB, JIT_MIB, MIB, Plan


def plan(prebuilt=True, picture=(1000, 1000), buffer_mib=4, **limits):
    arena = Arena(max_tracks=4)
    arena.track_table("motion", [("x", "f8"), ("y", "f8")])
    arena.track_table("history", "u1", columns=100)
    arena.buffer("picture", buffer_mib * MIB)
    return Plan(arena, MemorySettings(**limits), prebuilt, picture)


def refusal(plan):
    with pytest.raises(camd.BudgetError) as caught:
        plan.enforce()
    return str(caught.value)


def test_a_track_that_is_too_large_is_refused_with_its_parts():
    message = refusal(plan(track_bytes=115))
    assert "116 bytes (motion 16, history 100)" in message
    assert "memory.track_bytes is 115. Raise it to 116" in message
    plan(track_bytes=116).enforce()


def test_a_process_that_is_too_large_is_refused_with_a_limit_that_fits():
    message = refusal(plan(buffer_mib=10))
    assert "needs 82.5 MiB (72.5 for the runtime, 10.0 for buffers), but memory.process_mib is 80" in message
    assert "lower scene.max_pixels" in message
    assert "raise memory.process_mib to 83" in message
    plan(buffer_mib=10, process_mib=83).enforce()


def test_a_large_picture_is_named_as_the_cause():
    assert "To fit, lower camera.width and camera.height, or raise" in refusal(plan(picture=(3840, 2160)))


def test_nothing_is_to_be_lowered_when_that_cannot_help():
    assert "lower" not in refusal(plan(process_mib=BASE_MIB - 1))


def test_only_the_default_limit_makes_room_for_the_jit():
    plan(prebuilt=False).enforce()
    assert f"run `camd compile`, which saves {JIT_MIB} MiB" in refusal(plan(prebuilt=False, process_mib=80))


@pytest.mark.parametrize("key", ["memory.track_bytes", "memory.process_mib"])
def test_the_pipeline_refuses_to_start(key):
    with pytest.raises(camd.BudgetError, match=f"{key} is 50"):
        camd.Pipeline(camd.load_settings(overrides=[f"{key}=50"]))


def test_a_buffer_name_cannot_be_used_twice():
    with pytest.raises(ValueError, match="picture"):
        plan().arena.buffer("picture", 1)
