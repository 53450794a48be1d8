"""Cameras, and things that are not, served over HTTP on loopback."""

import hashlib
import threading
import time
from base64 import b64encode
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.request import parse_http_list, parse_keqv_list

import cv2
import numpy as np

JPEG = cv2.imencode(".jpg", np.full((48, 64, 3), 90, np.uint8))[1].tobytes()


@contextmanager
def answering(answer):
    """`answer` is given each request's handler, and may write anything to its `wfile`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(ConnectionError):
                answer(self)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/video"
        finally:
            server.shutdown()


def reply(request, content_type, body, status=200, headers=()):
    """`body` is bytes, or a function that yields an endless stream's chunks."""
    request.send_response(status)
    for name, value in dict(headers).items():
        request.send_header(name, value)
    request.send_header("Content-Type", content_type)
    if not callable(body):
        request.send_header("Content-Length", len(body))
    request.end_headers()
    for chunk in body() if callable(body) else [body]:
        request.wfile.write(chunk)


def serving(content_type, body, status=200, headers=(), asked=None):
    """`asked` gets each request's headers."""

    def answer(request):
        if asked is not None:
            asked.append(request.headers)
        reply(request, content_type, body, status, headers)

    return answering(answer)


class Guard:
    """Answers with a snapshot for the user admin. `kind` is Basic, or a digest's algorithm."""

    def __init__(self, kind, password, body=JPEG):
        self._body = body
        self.kind, self.password, self.nonce = kind, password, "n"
        self.wrong, self.counts = 0, []

    def __call__(self, request):
        login = request.headers["Authorization"]
        if login and self._is_right(login, request.path):
            return reply(request, "image/jpeg", self._body)
        self.wrong += bool(login)
        digest = f'Digest realm="a, b", qop="auth,auth-int", nonce="{self.nonce}", algorithm={self.kind}'
        offer = {"Basic": 'Basic realm="a"', "MD5": digest}.get(self.kind, f'Basic realm="a", {digest}')
        reply(request, "text/html", b"no", 401, {"WWW-Authenticate": offer})

    def _is_right(self, login, path):
        scheme, _, rest = login.partition(" ")
        if "Basic" in (self.kind, scheme):
            return self.kind == scheme and rest == b64encode(f"admin:{self.password}".encode()).decode()
        given = parse_keqv_list(parse_http_list(rest))
        self.counts.append(int(given["nc"], 16))

        def hashed(text):
            return hashlib.new("md5" if "MD5" in self.kind else "sha256", text.encode()).hexdigest()

        secret = hashed(f"admin:a, b:{self.password}")
        secret = hashed(f"{secret}:{self.nonce}:{given['cnonce']}") if "sess" in self.kind else secret
        proof = f"{secret}:{self.nonce}:{given['nc']}:{given['cnonce']}:auth:{hashed('GET:' + path)}"
        return given["response"] == hashed(proof)


def motion_jpeg(seconds_apart, jpeg=JPEG):
    def parts():
        while True:
            yield b"--x\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%b\r\n" % (len(jpeg), jpeg)
            time.sleep(seconds_apart)

    return serving("multipart/x-mixed-replace; boundary=x", parts)
