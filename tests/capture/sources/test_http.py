import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np

from tests.support.broker import eventually
from tests.support.capture import camera_on, error_of, take, write_clip

JPEG = cv2.imencode(".jpg", np.full((48, 64, 3), 90, np.uint8))[1].tobytes()


@contextmanager
def serving(content_type, body):
    """`body` is bytes, or a function that yields an endless stream's chunks."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", content_type)
            if not callable(body):
                self.send_header("Content-Length", len(body))
            self.end_headers()
            with suppress(ConnectionError):
                for chunk in body() if callable(body) else [body]:
                    self.wfile.write(chunk)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/video"
        finally:
            server.shutdown()


def test_motion_jpeg_is_timed_by_its_arrival():
    def parts():
        while True:
            yield b"--x\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n" % (len(JPEG), JPEG)
            time.sleep(0.2)

    with serving("multipart/x-mixed-replace; boundary=x", parts) as url, camera_on(url, timeout=60) as camera:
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


def test_a_snapshot_address_is_not_a_stream():
    with serving("image/jpeg", JPEG) as url, camera_on(url) as camera:
        assert "single picture" in error_of(camera)
