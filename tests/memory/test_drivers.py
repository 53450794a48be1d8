"""A camera's driver raises the default allowance and the unit's limit, and never makes camd refuse."""

import pytest

from camd.capture.address import parse_address
from camd.config.loading import load_settings
from camd.memory.drivers import driver_mib
from camd.stages import Stages
from deploy.memory_max import HEADROOM_MIB, headroom_mib
from tests.support.kernels import require_prebuilt_kernels


@pytest.mark.parametrize(
    "source",
    [" PiCamera:1", "picamera:", "/dev/video2", "/dev/v4l/by-id/a", "jetson:0", "rtsp://a", "picamera.mp4"],
)
def test_the_allowance_follows_the_kind_of_source(source):
    assert driver_mib(source, (640, 480)) == {"picamera": 44, "usb": 19}.get(parse_address(source).kind, 0)


@pytest.mark.parametrize("source", ["picamera:0", "/dev/video0"])
def test_only_the_default_limit_makes_room(source):
    require_prebuilt_kernels()
    for overrides, allowed in [([], 80 + driver_mib(source, (640, 480))), (["memory.process_mib=80"], 80)]:
        settings = load_settings(overrides=[f"camera.source={source}", *overrides])
        plan = Stages(settings, (384, 288)).plan.for_daemon(settings)
        plan.enforce()
        assert plan.allowed_mib == allowed


def test_the_unit_has_room_for_whichever_camera_is_chosen_later():
    assert headroom_mib((640, 480)) == HEADROOM_MIB > driver_mib("picamera:0", (640, 480))
    assert headroom_mib((1920, 1080)) > driver_mib("/dev/video0", (1920, 1080)) > HEADROOM_MIB
