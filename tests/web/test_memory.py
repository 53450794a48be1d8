import subprocess
import sys

import pytest

from camd.config.loading import load_settings
from camd.memory.budget import WEB_MIB
from camd.memory.children import CLASSIFIER_MIB, POSE_PROCESS_MIB, PREVIEW_MIB, SENDER_MIB
from camd.memory.total import Total
from camd.stages import Stages
from deploy.memory_max import ceiling_mib
from tests.support.paths import CHECKOUT

ON = "web.listen=8750"


def plan_for(*overrides):
    settings = load_settings(overrides=overrides)
    return Stages(settings, (384, 288)).plan.for_daemon(settings)


def test_the_page_brings_its_own_room_unless_the_user_set_a_limit():
    off, on = plan_for(), plan_for(ON)
    on.enforce()
    assert on.limit_mib - off.limit_mib == WEB_MIB <= 15
    assert round(on.process_mib - off.process_mib) == WEB_MIB
    assert plan_for(ON, "memory.process_mib=80").limit_mib == 80


def test_the_units_limit_follows(tmp_path):
    script = CHECKOUT / "deploy" / "memory_max.py"
    subprocess.run([sys.executable, script, f"--set={ON}", f"--output={tmp_path}/limit"], check=True)
    assert int((tmp_path / "limit").read_text()) == ceiling_mib(Total({"hall": plan_for(ON)}))


@pytest.mark.parametrize(("board", "limit"), [(430, 631), (900, 772), (3800, 1744)])
def test_room_for_further_cameras_ends_with_the_boards_memory(monkeypatch, board, limit):
    monkeypatch.setattr("deploy.memory_max.board_mib", lambda: board)
    assert ceiling_mib(Total({"hall": plan_for(ON)})) == limit


@pytest.mark.parametrize(("fits", "pose_client_mib"), [(True, POSE_PROCESS_MIB), (False, 0)])
def test_the_unit_has_room_for_all_that_the_page_can_start(monkeypatch, fits, pose_client_mib):
    monkeypatch.setattr("camd.memory.budget.fits_second_look", lambda: fits)
    plan = plan_for(ON)
    unit_mib = Total({"hall": plan}).unit_mib
    assert unit_mib == plan.limit_mib + SENDER_MIB + PREVIEW_MIB + CLASSIFIER_MIB + pose_client_mib
    assert plan_for().children_mib == {}
    assert list(plan_for("second_look.enabled=true").children_mib.values()) == [POSE_PROCESS_MIB]
