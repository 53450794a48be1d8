import ctypes
import os
import select
import socket
from contextlib import contextmanager
from unittest.mock import Mock

import cv2
import numpy as np
import pytest

from camd.capture.choosing import queries
from camd.capture.choosing.advice import advice
from camd.capture.choosing.preview import take_preview
from camd.capture.choosing.queries import Preview, TakePreview
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from tests.support.capture import write_clip
from tests.support.http_camera import motion_jpeg, serving

LEFT = (((0, 0), (0.5, 0), (0.5, 1), (0, 1)),)
_IN_OPEN = 0x20
_PLAYLIST = "#EXTM3U\n#EXT-X-TARGETDURATION:1\n%s#EXTINF:1,\n%s\n#EXT-X-ENDLIST\n"


def query(source, masks=(), silhouette=False, **camera):
    return TakePreview(CameraSettings(source=source, **camera), masks, silhouette)


def grey(preview):
    return cv2.imdecode(np.frombuffer(preview.jpeg, np.uint8), cv2.IMREAD_GRAYSCALE)


def test_a_preview_is_upright_masked_and_says_when_the_camera_is_slow():
    with motion_jpeg(0.3) as url:
        preview = queries.run(query(url, LEFT, rotate=90), Preview)
    picture = grey(preview)
    assert preview.size == picture.shape[::-1] == (48, 64)
    assert picture[:, :24].max() < 10 and picture[:, 32:].min() > 80
    assert ["pictures a second" in text for text in advice(preview.size, preview.fps)] == [True]


def test_with_silhouettes_a_preview_shows_nothing():
    assert np.ptp(grey(take_preview(query("demo:", silhouette=True, width=64, height=48)))) == 0


def test_only_a_large_picture_brings_advice():
    assert advice((704, 576), 10) == []
    assert "sub stream" in advice((1280, 720), 10)[0]


def test_a_picture_that_needs_too_much_memory_ends_the_child():
    huge = cv2.imencode(".jpg", np.zeros((4320, 8192, 3), np.uint8))[1].tobytes()
    with motion_jpeg(0.1, huge) as url, pytest.raises(SourceError, match="too large"):
        queries.run(query(url), Preview)


def test_a_wrong_password_is_sent_once():
    asked, challenge = [], {"WWW-Authenticate": 'Digest realm="a", nonce="b"'}
    with serving("text/html", b"", 401, challenge, asked) as url, pytest.raises(SourceError) as refusal:
        take_preview(query(url.replace("//", "//admin:secret@")))
    assert sum("Authorization" in headers for headers in asked) == 1
    assert "password is wrong" in str(refusal.value)
    assert "secret" not in str(refusal.value) and "/video" not in str(refusal.value)


def test_a_closed_port_is_explained():
    with socket.socket() as closed, pytest.raises(SourceError, match="check the address and the port"):
        closed.bind(("127.0.0.1", 0))
        take_preview(query(f"rtsp://127.0.0.1:{closed.getsockname()[1]}/a"))


def test_an_unknown_name_is_explained(monkeypatch):
    monkeypatch.setattr(socket, "getaddrinfo", Mock(side_effect=socket.gaierror))
    with pytest.raises(SourceError, match="name is not known"):
        take_preview(query("rtsp://localhost/a"))


@contextmanager
def watching(path):
    """Gives a function that tells whether anything has opened the file."""
    libc = ctypes.CDLL(None)
    handle = libc.inotify_init()
    assert libc.inotify_add_watch(handle, bytes(path), _IN_OPEN) >= 0
    yield lambda: bool(select.select([handle], [], [], 0)[0])
    os.close(handle)


@pytest.mark.parametrize(
    ("content_type", "text"),
    [
        ("application/vnd.apple.mpegurl", _PLAYLIST % ("", "file://{path}")),
        ("application/vnd.apple.mpegurl", _PLAYLIST % ("", "concat:{path}")),
        ("application/vnd.apple.mpegurl", _PLAYLIST % ("", "crypto+file://{path}")),
        (
            "application/vnd.apple.mpegurl",
            _PLAYLIST % ('#EXT-X-KEY:METHOD=AES-128,URI="file://{path}"\n', "a.ts"),
        ),
        ("application/vnd.apple.mpegurl", "#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=1\nfile://{path}\n"),
        ("text/plain", "ffconcat version 1.0\nfile 'file://{path}'\n"),
        ("text/plain", "ffconcat version 1.0\nfile private.ts\n"),
        ("application/sdp", "v=0\nc=IN IP4 127.0.0.1\nm=video 0 RTP/AVP 96\na=control:file://{path}\n"),
        ("redirect", "file://{path}"),
    ],
)
def test_no_answer_makes_ffmpeg_open_a_local_file(tmp_path, monkeypatch, content_type, text):
    private = write_clip(tmp_path / "private.ts", 5)
    monkeypatch.chdir(tmp_path)
    text = text.format(path=private)
    moved = (302, {"Location": text}) if content_type == "redirect" else ()
    with watching(private) as was_opened, serving(content_type, text.encode(), *moved) as url:
        with pytest.raises(SourceError):
            take_preview(query(url, timeout=2))
        assert not was_opened()
        private.read_bytes()
        assert was_opened()
