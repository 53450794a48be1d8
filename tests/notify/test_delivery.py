"""The daemon against a real ntfy server and a real SMTP server, with no broker."""

import json
import os
import re
import signal
import socket
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import av
import numpy as np

from camd.simulator.scene import SimulatedScene
from camd.tools.sandbox.local_broker import HOST
from tests.support.broker import eventually
from tests.support.contacts import contact, open_falls, write_contacts
from tests.support.ntfy import Ntfy, buttons, press
from tests.support.publishing import fall_in
from tests.support.rtsp import write_scene_video

ABSENT_CAMERA = {"camera.source": f"rtsp://{HOST}:1/absent"}


def test_a_fall_rings_in_plain_words_and_its_button_acknowledges_it(watching, ntfy, mail):
    contacts = {"url": ntfy.address("anna"), "name": "Anna <b>"}, {"url": mail.address}
    with watching(*contacts, more='camera.place = "kitchen"\n') as daemon:
        fall_in(daemon)
        rung = ntfy.wait_for("anna")
        assert re.fullmatch(r"Possible fall in the kitchen, \d\d:\d\d", rung["title"])
        assert (rung["priority"], "attachment" in rung, "late" in rung["message"]) == (5, False, False)
        assert mail.wait_for()["Subject"] == rung["title"]
        press(rung)
        eventually(lambda: not open_falls(daemon))
        assert buttons(ntfy.wait_for("anna", "Anna <b> is on it")) == ["False alarm"]
        mail.wait_for("Anna <b> is on it")
    assert len(ntfy.messages("anna")) == len(mail.mails()) == 2


def test_a_press_acknowledges_only_its_own_fall(watching, ntfy):
    with watching({"url": ntfy.address("anna")}) as daemon:
        fall_in(daemon)
        old = ntfy.wait_for("anna")
        newer = fall_in(daemon)
        ntfy.wait_for("anna", count=2)
        press(old)
        ntfy.wait_for("anna", "is on it")
        assert open_falls(daemon) == [newer.incident]
        newest = fall_in(daemon)
        press(old)
        press(ntfy.wait_for("anna", "on the floor", count=3))  # It is heard after the replay.
        eventually(lambda: newest.incident not in open_falls(daemon))
        assert open_falls(daemon) == [newer.incident]


def test_a_press_made_while_camd_is_stopped_counts(watching, ntfy):
    with watching({"url": ntfy.address("anna")}) as daemon:
        fall_in(daemon)
        rung = ntfy.wait_for("anna")
    press(rung)
    with watching({"url": ntfy.address("anna")}) as daemon:
        ntfy.wait_for("anna", "Contact 1 is on it")
        assert open_falls(daemon) == []


def test_a_silent_or_wrong_contact_holds_up_no_other_and_no_address_is_shown(watching, ntfy, caplog):
    with socket.create_server((HOST, 0)) as silent:
        hung = f"json://{HOST}:{silent.getsockname()[1]}/SECRET?rto=50"
        wrong = "nosuchservice://SECRET", f"ntfy://SECRET:SECRET@{HOST}:1/SECRET"
        with watching(*({"url": url} for url in (hung, *wrong, ntfy.address("anna")))) as daemon:
            fall_in(daemon)
            ntfy.wait_for("anna")
            assert (contact(daemon).waiting, contact(daemon).error) == (1, None)
            assert "does not understand" in eventually(lambda: contact(daemon, 1).error)
            assert eventually(lambda: contact(daemon, 2).error) == "the server refused the connection"
            shown = repr(daemon.controls.status()) + repr(daemon.settings)
            silent.close()
    assert "Contact 3 cannot be notified" in caplog.text
    assert "SECRET" not in shown + caplog.text
    assert b"SECRET" not in daemon.camera.outputs.store.path.read_bytes()


def test_a_picture_goes_only_to_whoever_asked_and_is_masked(watching, ntfy, mail, tmp_path):
    mask = "[[privacy]]\npoints = [[0, 0], [0.5, 0], [0.5, 1], [0, 1]]\n"
    contacts = {"url": ntfy.address("anna"), "picture": True}, {"url": mail.address}
    with watching(*contacts, more=mask) as daemon:
        fall_in(daemon)
        rung = ntfy.wait_for("anna")
        assert list(mail.wait_for().iter_attachments()) == []
    assert rung["priority"] == 5 and rung["actions"]
    (tmp_path / "sent.jpg").write_bytes(ntfy.get(rung["attachment"]["url"]))
    with av.open(tmp_path / "sent.jpg") as file:
        left, right = np.hsplit(next(file.decode()).to_ndarray(format="gray"), 2)
    assert left[:, :-8].max() < 8 and right.mean() > 40


def test_a_server_that_refuses_pictures_still_gets_the_words(watching, tmp_path):
    ntfy = Ntfy(tmp_path, attachments=False).start()
    try:
        with watching({"url": ntfy.address("anna"), "picture": True}) as daemon:
            fall_in(daemon)
            assert "Possible fall" in ntfy.wait_for("anna")["title"]
    finally:
        ntfy.stop()


def test_a_server_with_logins_is_written_and_read_with_the_address_s(watching, stopped_ntfy, tmp_path):
    ntfy = stopped_ntfy
    ntfy.options |= {"auth-file": str(tmp_path / "users.db"), "auth-default-access": "deny-all"}
    ntfy.start()
    config = ["--config", ntfy.config]
    add = ["ntfy", "user", *config, "add", "--role=admin", "me"]
    subprocess.run(add, input=b"p@ss\np@ss\n", check=True, capture_output=True)
    for topic, right in (("anna", "read"), ("anna-reply", "write")):
        subprocess.run(["ntfy", "access", *config, "everyone", topic, right], check=True, capture_output=True)
    contacts = [{"url": ntfy.address("anna").replace("//", f"//me:{it}@")} for it in ("p%40ss", "wrong")]
    with watching(*contacts) as daemon:
        fall_in(daemon)
        assert eventually(lambda: contact(daemon, 1).error) == "the login is wrong or missing (401)"
        rung = ntfy.wait_for("anna")
        assert "Basic" not in json.dumps(rung)
        press(rung)
        eventually(lambda: not open_falls(daemon))


def test_a_lost_camera_is_told(watching, ntfy):
    with watching({"url": ntfy.address("anna")}, more="camera.offline_alert_s = 0.5\n", **ABSENT_CAMERA):
        assert ntfy.wait_for("anna", "Camera lost in the porch")["priority"] == 4


def test_the_sender_leaves_when_its_work_is_done_and_a_killed_one_loses_nothing(watching, stopped_ntfy):
    def senders():
        command = ["pgrep", "--parent", str(os.getpid()), "--full", "camd.notify.sender"]
        return subprocess.run(command, capture_output=True, text=True).stdout.split()

    with watching({"url": stopped_ntfy.address("anna")}) as daemon:
        eventually(lambda: not senders())
        fall_in(daemon)
        os.kill(int(eventually(senders)[0]), signal.SIGKILL)
        eventually(lambda: contact(daemon).error)
        stopped_ntfy.start().wait_for("anna", "Possible fall")
        eventually(lambda: not senders())


def test_the_heartbeat_beats_without_a_camera_and_names_its_trouble(watching, caplog):
    seen = SimpleNamespace(paths=[], status=200)

    class Service(BaseHTTPRequestHandler):
        def do_GET(self):
            seen.paths.append(self.path)
            self.send_response_only(seen.status)
            self.end_headers()

    with ThreadingHTTPServer((HOST, 0), Service) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        table = f'[service]\nheartbeat_url = "http://{HOST}:{server.server_port}/SECRET"\nheartbeat_s = 1\n'
        with watching(more=table, **ABSENT_CAMERA) as daemon:
            eventually(lambda: seen.paths[:2] == ["/SECRET"] * 2)
            seen.status = 404
            assert "(404)" in eventually(lambda: daemon.controls.status().routes.heartbeat_error)
        server.shutdown()
    assert "heartbeat did not get through" in caplog.text and "SECRET" not in caplog.text


def test_a_file_with_contacts_and_no_broker_ends_well_once_all_is_sent(commands, ntfy, tmp_path):
    video = write_scene_video(
        SimulatedScene(people=4, width=320, height=240, fps=10), tmp_path / "yard.mp4", 6
    )
    unnoticed = 'mqtt.prefix = "camd-test"\nhome_assistant.discovery = false\n'  # by a developer's own broker
    config = write_contacts(tmp_path, {"url": ntfy.address("anna")}, more=unnoticed)
    daemon = commands.start("run", "--config", config, settings={"camera.source": video})
    assert daemon.exit_status() == 0
    assert daemon.output.count("TRESPASS confirmed") > 1
    assert len(ntfy.messages("anna", "Trespass")) == 1
