"""A camera that is upgraded from caf31aa with alerts open carries on where it stopped."""

import base64
import os
import shutil
import socket
from contextlib import suppress

import cv2
import numpy as np
import pytest

import camd
from camd.tools.sandbox.local_broker import HOST
from tests.promises.frozen import SECOND, cut_to, frozen
from tests.support.broker import eventually
from tests.support.ntfy import Ntfy, press
from tests.support.page import Site

STORED = frozen("state", SECOND)
BASE = "camd/kitchen"
NTFY_PORT = 28431
WAIT = 30


@pytest.fixture
def ntfy(tmp_path):
    """At the stored contacts' address."""

    def is_free():
        with suppress(OSError), socket.create_server((HOST, NTFY_PORT)):
            return True

    eventually(is_free, explain=lambda: f"port {NTFY_PORT} is taken")
    ntfy = Ntfy(tmp_path, port=NTFY_PORT).start()
    yield ntfy
    ntfy.stop()


@pytest.fixture
def site(commands, broker, ntfy, tmp_path, monkeypatch):
    shutil.copytree(SECOND / "state", tmp_path / "state")
    for name in "room.mp4", "password":
        shutil.copy(SECOND / name, tmp_path)
    # What was learnt belongs to the source's name, which is a relative path.
    monkeypatch.setenv("PYTHONPATH", os.path.dirname(camd.__path__[0]))
    monkeypatch.chdir(tmp_path)
    settings = {"camera.name": None, "camera.source": None, "camera.loop": "true"}
    settings["web.password_file"] = tmp_path / "password"
    return Site(commands, broker, tmp_path, (SECOND / "state.toml").read_text(), settings)


def same_incident(alert):
    return {key: alert[key] for key in ("incident", "type", "state", "zone")}


def test_the_password_opens_a_page_that_shows_all_that_was_learnt(site):
    site.start()
    assert site.ask("/api/overview").status == 401
    bearer = {"Authorization": f"Bearer {STORED['password']}".encode()}
    assert site.ask("/metrics", headers=bearer).status == 200
    site.log_in()
    page = site.ask("/api/overview").json
    assert cut_to(STORED["page"], page) == STORED["page"]
    assert page["state"]["storage"]["error"] is None

    # The person never moves, so only the saved empty room tells them from the floor.
    eventually(lambda: foreground_share(site, STORED["open"][0]["box"]) > 0.3, WAIT)
    assert site.ask("/api/login", "another password").status == 401


def foreground_share(site, box):
    jpeg = base64.b64decode(site.ask("/api/live?foreground").json["jpeg"])
    picture = cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_GRAYSCALE)
    left, top, width, height = np.multiply(box, picture.shape[::-1] * 2).astype(int)
    return np.mean(picture[top : top + height, left : left + width] > 128)


def test_what_waited_is_sent_and_the_open_alerts_go_on_until_answered(site, broker, ntfy):
    heard = broker.listen()
    site.start()
    fall, inactivity = map(same_incident, STORED["open"])

    state = heard.wait_for(f"{BASE}/state", timeout=WAIT).json  # It is sent after the waiting alerts.
    still_open = sorted(map(same_incident, state["open_alerts"]), key=lambda alert: alert["type"])
    assert still_open == [fall, inactivity]
    sent = [each.json for each in heard.messages if "/alert/" in each.topic]
    assert cut_to(STORED["outbox"], sent[: len(STORED["outbox"])]) == STORED["outbox"]

    # The trespass had ended, so nothing but the waiting notification can tell of it.
    assert "pantry" in ntfy.wait_for("ben", "Trespass")["message"]
    ntfy.wait_for("anna", "No movement")

    def has_repeated(alert, evidence):
        repeats = heard.on(f"{BASE}/alert/{alert['type']}", **alert)
        return any(evidence in each.json["evidence"] for each in repeats)

    eventually(lambda: has_repeated(fall, "restart") and has_repeated(inactivity, "repeat"), WAIT)

    press({"actions": [STORED["button"]]})  # of the notification that Anna got before the upgrade
    ended = heard.wait_for(f"{BASE}/alert/fall", timeout=WAIT, incident=fall["incident"], state="cleared")
    assert ended.json["evidence"] == ["acknowledged"]
    assert not heard.on(f"{BASE}/alert/inactivity", state="cleared")
    broker.publish(f"{BASE}/acknowledge/set", b"ACK")
    heard.wait_for(f"{BASE}/alert/inactivity", timeout=WAIT, incident=inactivity["incident"], state="cleared")
