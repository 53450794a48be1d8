"""Against doubles of the kernel's answers and of libcamera."""

import os
import struct
import sys
from types import SimpleNamespace

import pytest

from camd.capture.choosing import attached
from tests.support.picamera import plug_in

CAPTURE, METADATA, CODEC, BEHIND_MEDIA_CONTROLLER = 0x0420_0001, 0x04A0_0000, 0x0420_4000, 0x2520_0001


@pytest.fixture
def listed(tmp_path, monkeypatch):
    def ioctl(handle, request, buffer):
        assert (request, len(buffer)) == (0x80685600, 104)
        return os.read(handle, 104)

    def listed(nodes, links=()):
        for number, (*texts, can) in nodes.items():
            answer = struct.pack("16s32s32s3I12x", *map(str.encode, texts), 0, can | 0x8000_0001, can)
            (tmp_path / f"video{number}").write_bytes(answer)
        for name, number in dict(links).items():
            (link := tmp_path / "v4l" / name).parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(f"../../video{number}")
        cameras = attached.attached_cameras(tmp_path)
        return [(camera.source.removeprefix(f"{tmp_path}/"), camera.name) for camera in cameras]

    monkeypatch.setitem(sys.modules, "picamera2", None)
    monkeypatch.setattr(attached, "fcntl", SimpleNamespace(ioctl=ioctl))
    return listed


def test_a_pi_with_a_module_and_a_webcam_has_two_cameras(listed, monkeypatch):
    nodes = {
        0: ("unicam", "unicam", "platform:fe801000.csi", BEHIND_MEDIA_CONTROLLER),
        2: ("uvcvideo", "Brio", "usb-1", CAPTURE),
        3: ("uvcvideo", "Brio", "usb-1", METADATA),
        10: ("bcm2835-codec", "bcm2835-codec-decode", "platform:bcm2835-codec", CODEC),
        14: ("bcm2835-isp", "bcm2835-isp", "platform:bcm2835-isp", CAPTURE),
        15: ("uvcvideo", "Brio infrared", "usb-1", CAPTURE),
    }
    plug_in(monkeypatch, "imx708", webcams=["Brio"])
    links = {"by-id/brio-index0": 2, "by-id/brio-index1": 3, "by-path/socket-1": 2}
    assert listed(nodes, links) == [
        ("picamera:0", "Raspberry Pi camera (imx708)"),
        ("v4l/by-id/brio-index0", "Brio"),
    ]


def test_a_jetsons_sensors_are_offered_through_argus(listed):
    nodes = {n: ("tegra-video", f"vi-output, imx219 {9 + n}-0010", "platform:vi", CAPTURE) for n in (0, 1)}
    assert listed(nodes) == [(f"jetson:{n}", "Jetson camera (imx219)") for n in (0, 1)]


def test_twins_with_one_name_between_them_are_both_listed(listed, tmp_path):
    (tmp_path / "video9").mkdir()  # cannot be opened
    nodes = {n: ("uvcvideo", "Cam", f"usb-{n}", CAPTURE) for n in (0, 2, 4)}
    cameras = listed(nodes, {"by-id/cam": 0, "by-path/socket-2": 2})
    assert [source for source, _ in cameras] == ["v4l/by-id/cam", "v4l/by-path/socket-2", "video4"]
