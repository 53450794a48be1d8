"""Cameras, and things that are not, served over HTTP on loopback."""

import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import cv2
import numpy as np

JPEG = cv2.imencode(".jpg", np.full((48, 64, 3), 90, np.uint8))[1].tobytes()


@contextmanager
def serving(content_type, body, status=200, headers=(), asked=None):
    """`body` is bytes, or a function that yields an endless stream's chunks. `asked` gets the headers."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if asked is not None:
                asked.append(self.headers)
            self.send_response(status)
            for name, value in dict(headers).items():
                self.send_header(name, value)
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


def motion_jpeg(seconds_apart, jpeg=JPEG):
    def parts():
        while True:
            yield b"--x\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n" % (len(jpeg), jpeg)
            time.sleep(seconds_apart)

    return serving("multipart/x-mixed-replace; boundary=x", parts)
