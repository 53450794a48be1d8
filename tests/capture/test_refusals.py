"""Cameras lock out whoever repeats a wrong password."""

import re
import socketserver
import threading
import time
from contextlib import contextmanager

import pytest

from camd.capture import camera as camera_module
from tests.support.broker import eventually
from tests.support.capture import camera_on, error_of, take
from tests.support.daemon import running_daemon
from tests.support.http_camera import Guard, answering, serving


@pytest.fixture(autouse=True)
def hurried(monkeypatch):
    """Any retry that is not a refusal's comes at once, and the third refusal is the last."""
    monkeypatch.setattr(camera_module, "_REFUSED_RETRIES", (0.01, 0.02, 3600.0))
    for name in ("_FIRST_RETRY", "_LONGEST_RETRY", "_LOGIN_POLL"):
        monkeypatch.setattr(camera_module, name, 0.01)


@contextmanager
def refusing_rtsp(logins, status=401, algorithms=("MD5",)):
    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            while head := b"".join(iter(lambda: self.rfile.readline().lstrip(), b"")).decode():
                logins.extend(re.findall("Authorization", head))
                offers = [
                    f'WWW-Authenticate: Digest realm="a", nonce="b", algorithm="{it}"' for it in algorithms
                ]
                lines = [f"RTSP/1.0 {status} No", re.search(r"CSeq: \d+", head)[0], *offers, "", ""]
                self.wfile.write("\r\n".join(lines).encode())

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"rtsp://admin:secret@127.0.0.1:{server.server_address[1]}/a"
        finally:
            server.shutdown()


def given_up(camera):
    eventually(lambda: "again in 60 minutes" in (camera.error or ""), explain=lambda: camera.error)
    time.sleep(0.1)  # ten ordinary retries
    return camera.error


@pytest.mark.parametrize(("status", "sent"), [(401, 3), (403, 0)])
def test_rtsp_refusals_are_tried_ever_more_seldom(status, sent):
    with refusing_rtsp(logins := [], status) as url, camera_on(url, timeout=60) as camera:
        assert f"({status})" in given_up(camera)
    assert len(logins) == sent


@pytest.mark.parametrize("algorithms", [("SHA-256",), ("MD5", "SHA-256"), ("SHA-256", "MD5"), ("SHA-384",)])
def test_the_password_is_blamed_only_if_it_was_tried(algorithms):
    with refusing_rtsp(logins := [], 401, algorithms) as url, camera_on(url, timeout=60) as camera:
        error = given_up(camera)
    assert ("password is wrong" if logins else f"{algorithms[-1]} digest") in error and "secret" not in error


def test_a_page_in_answer_to_a_password_in_the_address_is_a_refusal():
    with (
        serving("text/html", b'[{"error": "login failed"}]', asked=(asked := [])) as url,
        camera_on(url + "?user=a&password=secret", timeout=60) as camera,
    ):
        assert "secret" not in given_up(camera)
    assert len(asked) == 3


def test_an_ordinary_failure_is_tried_again_at_once():
    with serving("text/html", b"", 503, asked=(asked := [])) as url, camera_on(url, timeout=60) as camera:
        assert "Trying again" not in error_of(camera)
        eventually(lambda: len(asked) > 5)


def test_a_new_password_file_is_tried_at_once_and_pictures_end_the_back_off(tmp_path):
    (secret := tmp_path / "secret").write_text("wrong")
    with (
        answering(guard := Guard("Basic", "right")) as url,
        camera_on(url.replace("//", "//admin@"), password_file=str(secret), timeout=60) as camera,
    ):
        given_up(camera)
        assert guard.wrong == 3
        secret.write_text("right")
        take(camera, 1)
        guard.password = "changed"
        given_up(camera)
        assert guard.wrong == 6
        guard.password = "right"
        camera.try_now()
        take(camera, 2)


def test_a_reload_tries_a_new_login_at_once_but_not_the_old_one_again(broker, tmp_path):
    config = tmp_path / "camd.toml"
    with answering(guard := Guard("SHA-256", "right")) as url:
        config.write_text(f'camera.source = "{url.replace("//", "//admin:wrong@")}"')
        with running_daemon(
            broker, tmp_path, {"camera.source": None, "camera.timeout": 60}, config
        ) as daemon:
            given_up(daemon.camera.source)
            assert daemon.controls.runner.reload() == []
            given_up(daemon.camera.source)
            config.write_text(config.read_text().replace("wrong", "right"))
            assert daemon.controls.runner.reload() == []
            eventually(lambda: daemon.controls.status().state["camera"] == {"online": True, "error": None})
    assert guard.wrong == 3
