import re
import shutil
import subprocess
import sys

import pytest

from camd.memory.budget import BASE_MIB, DEFAULT_PROCESS_MIB, UNSHARED_BASE_MIB, WEB_MIB, room_for
from camd.memory.children import CLASSIFIER_MIB, POSE_PROCESS_MIB, PREVIEW_MIB, SENDER_MIB
from deploy.memory_max import HEADROOM_MIB, LARGEST_PICTURE
from tests.support.broker import require
from tests.support.paths import CHECKOUT

UNIT, TEMPLATE, JETSON = (
    (CHECKOUT / "systemd" / name).read_text() for name in ("camd.service", "camd@.service", "jetson.conf")
)
VARIANTS = pytest.mark.parametrize(
    ("name", "text"),
    [("camd.service", UNIT), ("camd@porch.service", TEMPLATE), ("camd.service", UNIT + JETSON)],
    ids=["unit", "template", "jetson"],
)


def analyze(folder, name, text, *words):
    require(shutil.which("systemd-analyze"), "systemd")
    (folder / name).write_text(re.sub(r"/opt/camd/current/bin/\w+", sys.executable, text))
    return subprocess.run(["systemd-analyze", *words, folder / name], capture_output=True, text=True)


@VARIANTS
def test_systemd_accepts_the_unit(tmp_path, name, text):
    result = analyze(tmp_path, name, text, "verify")
    assert result.returncode == 0 and "camd" not in result.stderr, result.stderr


@VARIANTS
def test_the_exposure_is_3_or_lower(tmp_path, name, text):
    result = analyze(tmp_path, name, text, "security", "--offline=true")
    assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", result.stdout)[1]) <= 3.0


@VARIANTS
def test_the_only_capability_is_to_bind_port_80(name, text):
    assert re.findall(r"(?m)^(\w*Capabilit\w*)=(.*)", text) == [
        (key, "CAP_NET_BIND_SERVICE") for key in ("CapabilityBoundingSet", "AmbientCapabilities")
    ]


def test_the_template_differs_only_in_its_name_and_files():
    different = set(UNIT.splitlines()) ^ set(TEMPLATE.splitlines())
    assert {line.split("=")[0] for line in different} == {"Description", "Environment", "EnvironmentFile"}
    assert len(different) == 5


def test_the_first_memory_limit_follows_the_default_budget():
    daemon = DEFAULT_PROCESS_MIB + WEB_MIB + room_for(LARGEST_PICTURE)
    daemon += 7 * int(DEFAULT_PROCESS_MIB - BASE_MIB + UNSHARED_BASE_MIB + room_for(LARGEST_PICTURE))
    children = SENDER_MIB + PREVIEW_MIB + POSE_PROCESS_MIB + CLASSIFIER_MIB
    assert f"\nMemoryMax={daemon + children + HEADROOM_MIB}M\n" in UNIT


@pytest.mark.parametrize("key", ["PrivateDevices", "PrivateTmp", "ProcSubset", "MemoryDenyWriteExecute"])
def test_hardening_that_breaks_a_camera_or_numba_is_left_out(key):
    assert not re.search(f"^{key}=", UNIT, re.MULTILINE)
