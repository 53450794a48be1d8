import ssl
import threading
import time
from itertools import count, islice
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest

from camd.capture import flaws
from camd.capture.sources import http_pictures, network
from camd.config.camera import CameraSettings
from camd.errors import SourceError
from tests.support.broker import eventually
from tests.support.capture import camera_on, error_of, take, write_clip
from tests.support.http_camera import JPEG, Guard, answering, motion_jpeg, reply, serving
from tests.support.keys import make_keys
from tests.support.relay import Relay

LEVELS = [40, 80, 120, 160]
MULTIPART = b"Content-Type: multipart/x-mixed-replace; boundary=x\r\n"
PART = b"Content-Type: image/jpeg\r\nContent-Length: {length}\r\n\r\n{jpeg}\r\n"


def grey(level, kind=".jpg"):
    return cv2.imencode(kind, np.full((48, 64, 3), level, np.uint8))[1].tobytes()


def levels_at(url, how_many, **settings):
    settings = CameraSettings(**{"timeout": 60, "fps": 120} | settings)
    with network.connect(url, settings, threading.Event()) as captures:
        return [int(capture.frame.y[0, 0]) for capture in islice(captures, how_many)]


def test_motion_jpeg_is_timed_by_its_arrival():
    with motion_jpeg(0.2) as url, camera_on(url, timeout=60) as camera:
        seen = take(camera, 6, lambda frame: (frame.size, frame.time))
    assert seen[-1][0] == (64, 48)
    assert seen[-1][1] - seen[0][1] > 5 / 25 * 1.5


def test_a_stored_clip_is_played_in_real_time_and_again(tmp_path):
    clip = write_clip(tmp_path / "a.mkv", 10).read_bytes()
    start = time.monotonic()
    with serving("video/x-matroska", clip) as url, camera_on(url, timeout=60) as camera:
        eventually(lambda: camera.dropped >= 9)
        assert time.monotonic() - start >= 9 / 25
        assert np.all(np.diff(take(camera, 4)) > 0)


def test_a_web_page_is_not_a_camera():
    with serving("text/html", b"<p>Log in</p>") as url, camera_on(url + "?pwd=secret") as camera:
        assert "not a video stream" in error_of(camera)
        assert "secret" not in camera.error


@pytest.mark.parametrize("is_chunked", [False, True])
@pytest.mark.parametrize(
    ("head", "part"),
    [
        pytest.param(MULTIPART, PART + b"--x\r\n", id="no first boundary"),
        pytest.param(MULTIPART, b"--other\r\n" + PART, id="another boundary"),
        pytest.param(MULTIPART, b"--x\n\n{jpeg}", id="no part headers"),
        pytest.param(MULTIPART, b"--x\r\nContent-Length: 7\r\n\r\n{jpeg}\0\0", id="a wrong length"),
        pytest.param(MULTIPART + b"Content-Length: 0\r\n", b"--x\r\n" + PART, id="a length for the stream"),
        pytest.param(MULTIPART, b"\x93\xff\x00" * 300 + PART, id="begun inside a picture"),
        pytest.param(b"Content-Type: text/html\r\n", b"--x\r\n" + PART, id="a wrong type"),
        pytest.param(b"", b"{jpeg}", id="bare pictures"),
    ],
)
def test_sloppy_motion_jpeg_gives_each_picture_with_no_wait_for_the_next(head, part, is_chunked):
    asked, done = [], threading.Event()

    def answer(request):
        asked.append(request.path)
        request.wfile.write(
            b"HTTP/1.1 200 OK\r\n%b%b\r\n" % (head, b"Transfer-Encoding: chunked\r\n" * is_chunked)
        )
        for jpeg in map(grey, LEVELS):
            data = part.replace(b"{length}", b"%d" % len(jpeg)).replace(b"{jpeg}", jpeg)
            for piece in (data[:301], data[301:]):
                request.wfile.write(b"%x\r\n%b\r\n" % (len(piece), piece) if is_chunked else piece)
        done.wait()

    with answering(answer) as url:
        try:
            assert levels_at(url + "?a=é b", 4) == LEVELS
        finally:
            done.set()
    assert asked == ["/video?a=%C3%A9%20b"]


def test_a_stream_with_no_whole_picture_is_given_up():
    with (
        motion_jpeg(0.01, b"nothing") as url,
        pytest.raises(SourceError, match=r"no (whole picture|answer) for"),
    ):
        levels_at(url, 1, timeout=0.5)


def test_snapshots_come_over_one_connection_until_a_busy_camera_turns_one_away():
    ports, answers = [], iter([*map(grey, LEVELS[:3]), None, b"<p>Busy", *map(grey, LEVELS[3:])])

    def answer(request):
        request.protocol_version, request.close_connection = "HTTP/1.1", False
        ports.append(request.client_address[1])
        body = next(answers)
        reply(request, "image/jpeg", body or b"", 200 if body else 503)

    with answering(answer) as url:
        assert levels_at(url, 4) == LEVELS
    assert len(set(ports[:4])) == 1


def test_snapshots_are_asked_for_no_faster_than_fps_and_repeats_do_not_count():
    asked, start = [], time.monotonic()
    with serving("image/jpeg", JPEG, asked=asked) as url:
        assert len(levels_at(url, 4, fps=20)) == 4
    seconds = time.monotonic() - start
    assert seconds > 0.6 and len(asked) <= 20 * seconds + 1


def test_snapshots_that_change_too_seldom_are_said_to_hide_falls(monkeypatch):
    monkeypatch.setattr(flaws, "LONGEST_GAP_S", 0.05)
    monkeypatch.setattr(http_pictures, "_REPEAT_SECONDS", 0)
    turns = count()
    with (
        answering(lambda request: reply(request, "image/jpeg", grey(next(turns) // 10 % 256))) as url,
        camera_on(url, fps=120, timeout=60) as camera,
    ):
        assert "no fall is seen" in error_of(camera)
        assert (camera.online, camera.flaw) == (True, "slow")
        monkeypatch.setattr(flaws, "LONGEST_GAP_S", 60)
        eventually(lambda: camera.error is None)


def test_a_camera_that_stops_giving_snapshots_is_lost():
    turns = count()
    with (
        answering(lambda request: reply(request, "image/jpeg", JPEG, 500 if next(turns) else 200)) as url,
        pytest.raises(SourceError, match=r"error 500|no answer"),
    ):
        levels_at(url, 2, timeout=0.5)


def test_a_snapshot_must_be_jpeg():
    with serving("image/png", grey(90, ".png")) as url, pytest.raises(SourceError, match="not JPEG"):
        levels_at(url, 1)


@pytest.mark.parametrize("kind", ["Basic", "MD5", "MD5-sess", "SHA-256"])
def test_a_login_is_given_and_a_wrong_one_only_once(kind):
    with answering(guard := Guard(kind, "é:@ +")) as url:
        assert len(levels_at(url.replace("//", "//admin:%C3%A9%3A%40%20+@") + "?a=1", 3)) == 3
        assert guard.wrong == 0 and guard.counts == list(range(1, len(guard.counts) + 1))
        with pytest.raises(SourceError, match="password is wrong"):
            levels_at(url.replace("//", "//admin:other@"), 1)
        assert guard.wrong == 1


def test_an_outdated_nonce_is_no_refusal():
    guard = Guard("MD5", "a")

    def answer(request):
        guard.nonce = f"n{len(guard.counts) // 3}"
        guard(request)

    with answering(answer) as url:
        assert len(levels_at(url.replace("//", "//admin:a@"), 3)) == 3


def test_another_kind_of_stream_needs_md5_and_says_so(tmp_path):
    clip = write_clip(tmp_path / "a.mkv", 3).read_bytes()
    with answering(Guard("MD5", "a", clip)) as url:
        assert len(levels_at(url.replace("//", "//admin:a@"), 1)) == 1
    with answering(Guard("SHA-256", "a", clip)) as url, pytest.raises(SourceError, match="MD5 digest alone"):
        levels_at(url.replace("//", "//admin:a@"), 1)


def test_an_unknown_login_is_not_blamed_on_the_password():
    with (
        serving("text/html", b"", 401, {"WWW-Authenticate": "NTLM"}) as url,
        pytest.raises(SourceError, match="set it to Basic"),
    ):
        levels_at(url.replace("//", "//admin:a@"), 1)


def test_the_login_follows_a_redirect_only_on_the_cameras_host():
    with answering(guard := Guard("Basic", "a")) as url:
        with serving("text/html", b"", 302, {"Location": url}) as first:
            assert len(levels_at(first.replace("//", "//admin:a@"), 1)) == 1
        with (
            serving("text/html", b"", 302, {"Location": url.replace("127.0.0.1", "localhost")}) as first,
            pytest.raises(SourceError, match="401"),
        ):
            levels_at(first.replace("//", "//admin:b@"), 1)
    assert guard.wrong == 0


def test_https_is_verified_only_with_a_ca_file(tmp_path):
    keys, tls = make_keys(tmp_path), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(keys / "camera.crt", keys / "camera.key")
    clip = write_clip(tmp_path / "a.mkv", 3).read_bytes()
    for server in (serving("image/jpeg", JPEG), serving("video/x-matroska", clip)):
        with server as url, Relay(urlsplit(url).port, tls) as relay:
            secure = f"https://127.0.0.1:{relay.port}/video"
            assert levels_at(secure, 1) == levels_at(secure, 1, ca_file=str(keys / "ca.crt")) != []
            with pytest.raises(SourceError, match="does not vouch"):
                levels_at(secure, 1, ca_file=str(keys / "stranger.crt"))
