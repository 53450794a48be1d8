import re

import pytest

import camd
from camd.config.analysis import MemorySettings
from camd.memory.arena import Arena
from camd.memory.budget import BASE_MIB, JIT_MIB, MIB, Plan
from camd.service.daemon import Daemon
from tests.support.broker import PATIENCE
from tests.support.capture import write_clip
from tests.support.daemon import running_daemon
from tests.support.kernels import require_prebuilt_kernels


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
    message = refusal(plan(buffer_mib=10, process_mib=80))
    assert "needs 81.0 MiB (71.0 for the runtime, 10.0 for buffers), but memory.process_mib is 80" in message
    assert "lower scene.max_pixels" in message
    assert "raise memory.process_mib to 92 or leave it out" in message
    plan(buffer_mib=10, process_mib=92).enforce()
    plan(buffer_mib=10, process_mib=82).enforce()


def test_a_large_picture_is_named_as_the_cause():
    message = refusal(plan(picture=(3840, 2160), process_mib=80))
    assert "To fit, lower camera.width and camera.height, or raise" in message


@pytest.mark.parametrize(
    ("picture", "mib"),
    [
        ((320, 240), 80),
        ((640, 480), 80),
        ((480, 640), 80),
        ((1920, 1080), 111),
        ((1080, 1920), 111),
        ((3840, 2160), 216),
    ],
)
def test_the_default_limit_follows_the_picture_whether_declared_or_found(picture, mib):
    usual = plan(picture=(640, 480))
    for each in (plan(picture=picture), usual.seeing(picture)):
        assert each.limit_mib == mib and each.fits
    assert plan(process_mib=80).seeing(picture).limit_mib == 80


def test_a_default_limit_is_not_to_be_met_by_what_would_lower_it_too():
    assert refusal(plan(prebuilt=False, buffer_mib=22)).endswith(
        "To fit, lower scene.max_pixels or memory.max_tracks, or raise memory.process_mib to 474."
    )


@pytest.mark.parametrize(
    "wanted",
    [
        ["camera.width=1920", "camera.height=1080", "memory.process_mib=80"],
        ["camera.width=2160", "camera.height=3840", "memory.process_mib=5", "web.listen=8750"],
        ["scene.max_pixels=900000", "memory.process_mib=70", "evidence.clips=true", "evidence.ring_mib=9"],
        ["memory.track_bytes=50", "memory.process_mib=50", "service.heartbeat_url=http://127.0.0.1/"],
    ],
)
def test_the_daemons_advice_is_right_the_first_time(wanted):
    with pytest.raises(camd.BudgetError) as caught:
        Daemon(camd.load_settings(overrides=wanted))
    advised = [f"memory.process_mib={re.search(r'process_mib to ([0-9]+)', str(caught.value))[1]}"]
    advised += [f"memory.track_bytes={it}" for it in re.findall(r"Raise it to (\d+)", str(caught.value))]
    settings = camd.load_settings(overrides=wanted + advised)
    followed = camd.Pipeline(settings, in_daemon=True).memory_plan.for_daemon(settings)
    assert followed.fits and followed.encodes_clips == settings.evidence.clips


@pytest.mark.parametrize("limit", [None, 84])
def test_a_camera_that_turns_out_large_moves_only_the_default_limit(broker, tmp_path, caplog, limit):
    require_prebuilt_kernels()
    clip = write_clip(tmp_path / "large.mp4", 2, "mpeg4", size=(1080, 1920))
    settings = {"camera.source": clip, "camera.loop": "true"} | (
        {"memory.process_mib": limit} if limit else {}
    )
    with running_daemon(broker, tmp_path, settings) as daemon:
        daemon.controls.camera.live_picture(timeout=PATIENCE)
        daemon.controls.runner.reload()
        assert daemon.controls.status().stats.memory.allowed_mib == (limit or 111)
    advice = "is 84. Use the camera's sub stream, or raise memory.process_mib to 111 or leave it out."
    assert ("with 1080x1920 pictures" in caplog.text and advice in caplog.text) == bool(limit)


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
