from dataclasses import replace

import pytest

from camd import load_settings
from camd.errors import BudgetError
from camd.memory import total
from camd.memory.budget import JIT_MIB
from camd.memory.total import Total
from camd.service.daemon import Daemon
from camd.stages import daemon_plan
from tests.support.kernels import require_prebuilt_kernels


def plan_for(*overrides):
    return replace(daemon_plan(load_settings(overrides=overrides)), prebuilt=True)


@pytest.mark.parametrize(
    "override", ["web.listen=8750", "memory.process_mib=20", "camera.source=/dev/video0"]
)
def test_one_camera_has_its_own_plan(override):
    whole = Total({"hall": (plan := plan_for(override))})
    for figure in ("process_mib", "limit_mib", "allowed_mib", "children_mib"):
        assert getattr(whole, figure) == getattr(plan, figure)


@pytest.mark.parametrize("needing", ["a", "b", "ab"])
def test_the_jit_is_counted_once_whichever_camera_needs_it(needing):
    plan = plan_for()
    whole = Total({name: replace(plan, prebuilt=name not in needing) for name in "ab"})
    assert whole.limit_mib == Total(dict.fromkeys("ab", plan)).limit_mib + JIT_MIB


def test_a_small_board_takes_a_few_cameras_and_not_eight(monkeypatch):
    monkeypatch.setattr(total, "board_mib", lambda: 416)  # a Pi Zero 2 W
    plan = plan_for("web.listen=8750", "classifier.enabled=true", "camera.source=rtsp://camera.example")
    plan = replace(plan, contacts=True)
    Total(dict.fromkeys("abc", plan)).enforce_board()
    with pytest.raises(BudgetError, match=r"8 cameras need .* has 288 beside"):
        Total(dict.fromkeys("abcdefgh", plan)).enforce_board()


def test_the_daemon_names_the_room_that_does_not_fit(tmp_path):
    require_prebuilt_kernels()
    room = 'room=[{camera={name="den", source="demo:"}, memory.track_bytes=10}]'
    own = ["camera.source=demo:", f"service.state_dir={tmp_path}", "mqtt.url=mqtt://127.0.0.1:1"]
    with pytest.raises(BudgetError, match=r'camera "den".*track_bytes is 10'):
        Daemon(load_settings(overrides=[*own, room]))
