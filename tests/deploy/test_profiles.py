"""Every board fits the budget with every scene, and the unit's limit follows it."""

import sys

import pytest

from camd import load_settings
from camd.memory import budget
from camd.memory.budget import DEFAULT_PROCESS_MIB
from camd.memory.children import CLASSIFIER_MIB, POSE_PROCESS_MIB, PREVIEW_MIB, SENDER_MIB
from deploy import memory_max
from tests.support.kernels import require_prebuilt_kernels

BOARDS = ["pi-zero2", "pi3", "pi4", "pi5", "jetson"]
SCENES = ["indoor-care", "outdoor"]
LARGEST_MIB = budget.room_for(memory_max.LARGEST_PICTURE)
FURTHER_MIB = 23
PAGE = "--set=web.listen=127.0.0.1:8750"


@pytest.fixture
def limit(tmp_path, monkeypatch):
    """The MiB that the unit would be given, or None if the settings are refused."""
    require_prebuilt_kernels()

    def limit(*options):
        monkeypatch.setattr(sys, "argv", ["memory_max.py", f"--output={tmp_path / 'mib'}", *options])
        return int((tmp_path / "mib").read_text()) if memory_max.main() == 0 else None

    return limit


@pytest.mark.parametrize("scene", [None, *SCENES])
@pytest.mark.parametrize("board", BOARDS)
def test_it_fits_the_default_budget(limit, board, scene):
    options = [f"--profile={name}" for name in (board, scene) if name]
    assert limit(*options) == DEFAULT_PROCESS_MIB + memory_max.HEADROOM_MIB


@pytest.mark.parametrize("board", BOARDS)
def test_the_classifier_fits_every_board_and_adds_only_its_child(limit, board):
    options = [f"--profile={name}" for name in (board, "indoor-care")]
    assert limit(*options, "--profile=classifier") == limit(*options) + CLASSIFIER_MIB


@pytest.mark.parametrize("profile", BOARDS + SCENES)
def test_no_profile_sets_a_limit_that_would_forbid_the_jit(profile):
    assert load_settings(profiles=[profile]).memory.process_mib is None


def test_the_limit_has_room_for_a_4k_stream_unless_the_user_set_one(limit):
    stream = "--set=camera.source=rtsp://camera.example/main"
    assert limit(stream) == limit() + LARGEST_MIB
    assert limit(stream, "--set=memory.process_mib=90") == 90 + memory_max.HEADROOM_MIB
    driver_mib = memory_max.headroom_mib((1920, 1080)) - memory_max.HEADROOM_MIB
    assert limit("--set=camera.width=1920", "--set=camera.height=1080") == limit() + 31 + driver_mib


def test_the_limit_follows_the_settings(limit):
    assert limit("--set=memory.process_mib=200") == 200 + memory_max.HEADROOM_MIB
    assert limit("--set=memory.process_mib=20") is None
    assert limit("--set=camera.sorce=x") is None


@pytest.mark.parametrize(
    ("option", "large", "counted"),
    [("--profile=second-look", False, True), (PAGE, True, True), (PAGE, False, False)],
)
def test_the_limit_counts_the_pose_child_wherever_it_may_start(limit, monkeypatch, option, large, counted):
    monkeypatch.setattr(budget, "fits_second_look", lambda: large)
    page = (budget.WEB_MIB + LARGEST_MIB + SENDER_MIB + PREVIEW_MIB + CLASSIFIER_MIB) * (option == PAGE)
    page += 7 * (FURTHER_MIB + LARGEST_MIB) * (option == PAGE)
    assert limit(option) == limit() + page + POSE_PROCESS_MIB * counted


def rooms(count, source="demo:", more=""):
    tables = (f'{{camera = {{name = "room {it}", source = "{source}"}}{more}}}' for it in range(count))
    return f"--set=room=[{', '.join(tables)}]"


def test_the_limit_covers_every_camera(limit, capsys):
    assert limit(rooms(2)) == limit() + 2 * FURTHER_MIB
    assert limit(rooms(1, "rtsp://camera.example/main")) == limit() + FURTHER_MIB + LARGEST_MIB
    assert limit(rooms(1, "/dev/video0")) > limit(rooms(1))
    with_model = rooms(2, more=", classifier.enabled = true")
    assert limit(with_model) == limit(rooms(2)) + CLASSIFIER_MIB
    assert limit(rooms(2, more=", memory.process_mib = 20")) is None
    said = capsys.readouterr().err
    assert 'camera "room 0"' in said and 'camera "room 1"' in said


@pytest.mark.parametrize("source", ["rtsp://camera.example/main", "picamera:0"])
@pytest.mark.parametrize("own", [[], ["--set=memory.process_mib=120"]])
def test_the_limit_is_the_same_after_the_page_has_added_seven_cameras(limit, source, own):
    assert limit(PAGE, *own, rooms(7, source)) == limit(PAGE, *own)
