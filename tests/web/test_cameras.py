"""What the camera step's addresses take, refuse and save."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from camd.config.camera import CameraSettings
from camd.config.loading import load_settings
from camd.tools.sandbox.local_broker import free_port
from camd.web.cameras import _moved_to, _widened
from tests.support.broker import eventually
from tests.support.capture import write_clip
from tests.support.http_camera import motion_jpeg, serving
from tests.support.page import Site
from tests.support.picamera import plug_in_for_children


@pytest.fixture
def start(commands, broker, tmp_path):
    def start(camera):
        site = Site(commands, broker, tmp_path, f"[camera]\n{camera}", {"camera.source": None})
        site.launch().wait_for_output("the set-up page is at")
        return site

    return start


def test_only_a_listed_camera_or_a_stream_can_be_tried(start, tmp_path, monkeypatch):
    plug_in_for_children(monkeypatch, "imx219", "imx708")
    site, video = start('source = "picamera:"\n'), str(write_clip(tmp_path / "a.mp4", 50))
    listed = {camera["id"]: camera["present"] for camera in site.ask("/api/camera/attached").json}
    assert (listed["picamera:0"], listed["picamera:1"]) == (True, False)
    for wish, status in [
        ({"address": video}, 422),
        ({"address": f"file://{video}"}, 422),
        ({"attached": video}, 404),
        ({"attached": f"/dev/video0/../..{video}"}, 404),
        ({"found": "127.0.0.1"}, 404),
        ({"source": video}, 400),
        ({"attached": "picamera:0"}, 409),
    ]:
        assert site.ask("/api/camera/preview", wish).status == status
    assert site.ask("/api/camera", {"preview": video, "rotate": 0}).status == 404
    assert site.ask("/api/camera", {"rotate": 45}).status == 400
    preview = site.ask("/api/camera/preview", {"attached": "picamera:1"}).json
    assert site.ask("/api/camera", {"preview": preview["id"], "rotate": 0}).status == 200
    saved = load_settings(site.config).camera
    assert (saved.source, saved.whole_view) == ("picamera:1", True)


def test_a_new_camera_drops_the_old_ones_secrets_and_a_turn_keeps_them(start, tmp_path):
    (secret := tmp_path / "secret").write_text("word")
    with motion_jpeg(0.05) as url:
        old = f"https://me@127.0.0.1:{free_port()}/a"
        site = start(f'source = "{old}"\npassword_file = "{secret}"\nca_file = "{secret}"\n')
        assert site.ask("/api/camera", {"rotate": 180}).status == 200
        assert load_settings(site.config).camera.password_file == str(secret)
        answer = site.ask("/api/camera/preview", {"address": url})
        assert b"/video" not in answer.body
        assert site.ask("/api/camera", {"preview": answer.json["id"], "rotate": 180}).status == 200
    saved = load_settings(site.config).camera
    assert (saved.source, saved.rotate, saved.password_file, saved.ca_file) == (url, 180, None, None)


def test_another_stream_of_the_same_camera_is_still_verified():
    present = CameraSettings(source="rtsps://cam:322/main", ca_file="ca.pem", rotate=90)
    same, other = (_moved_to(source, present) for source in ("rtsps://CAM/sub", "rtsps://other/sub"))
    assert (same.ca_file, same.rotate, other.ca_file, other.rotate) == ("ca.pem", 90, None, 0)


@pytest.mark.parametrize(
    ("text", "whole_view"),
    [
        ("", True),
        ("camera.whole_view = false", False),
        ('camera.source = "/dev/video0"', None),
        ("privacy = [{points = [[0, 0], [0.2, 0], [0.2, 1]]}]", None),
    ],
)
def test_the_view_is_widened_only_where_nothing_would_shift(tmp_path, text, whole_view):
    (path := tmp_path / "camd.toml").write_text(text)
    room = load_settings(path)
    assert _widened(room.camera, room).whole_view is whole_view


def test_previews_are_one_at_a_time(start):
    site, asked = start('source = "demo:crowd:0"\ntimeout = 60\n'), []

    def stall():
        eventually(lambda: len(asked) > 1)
        yield b""

    with serving("video/mp2t", stall, asked=asked) as url, ThreadPoolExecutor() as pool:
        first = pool.submit(site.ask, "/api/camera/preview", {"address": url})
        eventually(lambda: asked)
        assert site.ask("/api/camera/preview", {"address": url}).status == 429
        assert site.ask("/healthz").status == 200
        asked.append("the stall may end")
        assert first.result().status == 422
