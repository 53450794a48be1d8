from random import Random
from urllib.parse import unquote, urlsplit

import pytest

from camd.capture.address import parse_address
from camd.errors import SettingsError


@pytest.mark.parametrize(
    ("source", "kind", "target"),
    [
        (" RTSP://camera.example/Sub ", "network", "rtsp://camera.example/Sub"),
        ("http://u:a%23b@[::1]:81/x?y=1", "network", "http://u:a%23b@[::1]:81/x?y=1"),
        ("rtsp://u:100%@camera.example", "network", "rtsp://u:100%25@camera.example"),
        ("/dev/video2", "usb", "/dev/video2"),
        ("/dev/v4l/by-id/usb-cam-index0", "usb", "/dev/v4l/by-id/usb-cam-index0"),
        ("picamera:", "picamera", "0"),
        ("jetson:1", "jetson", "1"),
        ("demo:", "demo", ""),
        ("demo:crowd", "demo", "40"),
        ("demo:crowd:7", "demo", "7"),
        ("clips/12:30.mp4", "file", "clips/12:30.mp4"),
        ("file:///clips/a%20b.mp4", "file", "/clips/a b.mp4"),
    ],
)
def test_kinds(source, kind, target):
    address = parse_address(source)
    assert (address.kind, address.target) == (kind, target)


@pytest.mark.parametrize(
    "source",
    [
        "",
        "rtps://u:secret@camera.example",
        "rtsp:/u:secret@camera.example",
        "rtsp://",
        "rtsp://u:secret",
        "rtsp://u:12/secret@camera.example",
        "u:secret@camera.example/sub",
        "jetson:0 ! fakesink",
        "demo:crowds",
    ],
)
def test_mistakes_are_refused_without_the_password(source):
    with pytest.raises(SettingsError, match=r"camera\.source") as caught:
        parse_address(source)
    assert "secret" not in str(caught.value)


def test_any_password_survives_and_is_never_shown():
    random = Random(0)
    for _ in range(300):
        password = "p" + "".join(random.choices("#@/?:&= é[]x1", k=6))
        address = parse_address(f"rtsp://user:{password}@camera.example:554/sub?token=secret")
        parts = urlsplit(address.target)
        assert (unquote(parts.password), parts.hostname, parts.path) == (password, "camera.example", "/sub")
        assert address.label == "rtsp://camera.example:554"
        assert "secret" not in repr(address)
