"""Each of the daemon's threads shows as failing while a fault lasts, and then does the work that waited."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from subprocess import PIPE

import pytest
from waitress import wasyncore

from camd.capture.camera import Camera
from camd.capture.login import LoginRefusedError
from camd.config.camera import CameraSettings
from camd.config.daemon import MqttSettings, ServiceSettings
from camd.config.loading import load_settings
from camd.config.settings import Settings
from camd.errors import SourceError
from camd.notify import fetching, sender_client
from camd.notify.heartbeat import Heartbeat
from camd.notify.jobs import Job, Message, ReplyTopic
from camd.notify.presses import Presses
from camd.notify.sender_client import SenderClient
from camd.publish.evidence.recorder import Recorder
from camd.publish.evidence.ring import PacketRing
from camd.publish.link import Link
from camd.publish.publisher import Publisher
from camd.render.still import Still
from camd.runtime import worker
from camd.runtime.child import python_command, start_child
from camd.runtime.store import Store
from camd.runtime.worker import failing_workers, worker_failures
from camd.simulator.scene import SimulatedScene
from tests.support.broker import PATIENCE, eventually
from tests.support.capture import camera_on, take
from tests.support.daemon import SMALL
from tests.support.page import Site
from tests.support.publishing import event, turn_until

SECRET = "ntfy://example.org/secret"
FALL = Message("Fall", "Now", "ring")


def broken(*_, **__):
    raise RuntimeError(SECRET)


@pytest.fixture
def fault(monkeypatch, caplog):
    """Breaks a function for a block. The worker must fail repeatedly, and recover after it."""
    monkeypatch.setattr(worker, "RECOVERY_SECONDS", 1.0)
    names = []

    @contextmanager
    def lasting(name, owner, attribute):
        names.append(name)
        before = worker_failures()
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(owner, attribute, broken)
            yield
            eventually(lambda: worker_failures() >= before + 3 and name in failing_workers(), 30)

    yield lasting
    eventually(lambda: not failing_workers().keys() & names, 30)
    assert not any(SECRET in caplog.handler.format(record) for record in caplog.get_records("call"))


@pytest.fixture
def sender():
    yield (sender := SenderClient())
    sender.close()


@pytest.mark.parametrize("part", ["start_sender", "_when_ready"])
def test_a_notification_that_waited_is_sent(fault, sender, ntfy, part):
    with fault("sender", sender_client, part):
        result = sender.submit(Job(ntfy.address("anna"), FALL))
    assert result.result(PATIENCE).error is None
    assert len(ntfy.messages("anna")) == 1


def test_a_notification_gets_an_answer_even_if_the_fault_stays(fault, sender, monkeypatch):
    monkeypatch.setattr(sender_client, "ANSWER_SECONDS", 0.2)
    with fault("sender", sender_client, "start_sender"):
        assert sender.submit(Job(SECRET)).result(PATIENCE).error == "camd failed with RuntimeError"


def test_a_notification_whose_answer_is_unreadable_fails_and_is_not_sent_over_and_over(sender, ntfy):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sender_client.msgspec.json, "decode", broken)
        assert "RuntimeError" in sender.submit(Job(ntfy.address("anna"), FALL)).result(PATIENCE).error
    assert sender.submit(Job(ntfy.address("ben"), FALL)).result(PATIENCE).error is None
    assert len(ntfy.messages("anna")) == len(ntfy.messages("ben")) == 1


def test_a_fault_in_finding_the_picture_does_not_hold_back_the_words(sender, ntfy):
    assert sender.submit(Job(ntfy.address("anna"), FALL), lambda: 1 / 0).result(PATIENCE).error is None
    assert "attachment" not in ntfy.wait_for("anna")


def test_a_press_during_the_fault_is_heard(fault, ntfy):
    presses = Presses()
    with fault("presses", fetching, "fetch"):
        presses.expect(["token"], [ReplyTopic(f"{ntfy.url}/anna-reply", None, True)])
        ntfy.get(f"{ntfy.url}/anna-reply/publish?message=token")
    assert [it.token for it in eventually(presses.take)] == ["token"]
    presses.expect((), ())


def test_the_heartbeat_gets_through(fault, ntfy):
    with fault("heartbeat", fetching, "fetch"):
        Heartbeat().beat(ServiceSettings(heartbeat_url=f"{ntfy.url}/pulse/trigger"))
    ntfy.wait_for("pulse")


def test_an_alert_reaches_the_broker(fault, broker, tmp_path):
    heard, settings = broker.listen(), Settings(CameraSettings("porch", "demo:"), MqttSettings(broker.url))
    with Store(tmp_path) as store, Publisher(settings, store) as publisher:
        eventually(lambda: publisher.online)
        with fault("mqtt", Link, "_on_poll"):
            eventually(lambda: not publisher.online)
            publisher.publish([fall := event("fall")])
        turn_until(publisher, lambda: heard.on("camd/porch/alert/fall", id=fall.id))


def test_a_snapshot_is_saved(fault, tmp_path):
    recorder = Recorder(load_settings(overrides=["evidence.clips=true"]), tmp_path, lambda _: None)
    frame, falls = SimulatedScene(width=160, height=120).frame(0), [event("fall") for _ in range(3)]
    with recorder:
        with fault("evidence", PacketRing, "take_clip"):
            for fall in falls:
                recorder.record([fall], lambda: Still.take(frame, frame.y))
        eventually(lambda: recorder.folder.files(recorder.privacy).keys() == {(it.id, "jpg") for it in falls})


def test_the_camera_is_opened_again(fault):
    def lost(_):
        raise SourceError("it is unplugged")

    with camera_on("demo:", width=160, height=120) as camera:
        with fault("camera", Camera, "_read_login"):
            camera.on_frame = lost
        camera.on_frame = lambda _: None
        eventually(lambda: camera.online)
        assert take(camera, 2, lambda frame: frame.size) == [(160, 120)] * 2


def test_a_fault_does_not_make_the_camera_repeat_a_refused_login(fault):
    tries = []

    def refused(*_):
        tries.append(time.monotonic())
        raise LoginRefusedError("the password is wrong")

    camera = Camera(CameraSettings(source="demo:"))
    camera._connect = refused
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("camd.capture.camera._REFUSED_RETRIES", (600.0,))
        patch.setattr("camd.capture.camera._LOGIN_POLL", 0.01)
        with camera, fault("camera", Camera, "_read_login"):
            pass
    assert len(tries) == 1


def main(flag, *words):
    """The daemon, whose web server raises while the file `flag` is there, and prints who is failing."""
    from camd.cli.main import main

    def poll(*arguments, real=wasyncore.poll2):
        if os.path.exists(flag):
            print(*failing_workers(), flush=True)
            broken()
        real(*arguments)

    wasyncore.poll2 = poll
    main(list(words))


def test_the_page_answers_a_visitor_who_came_during_the_fault(broker, commands, tmp_path):
    site, flag = Site(commands, broker, tmp_path), tmp_path / "broken"
    settings = SMALL | {"mqtt.url": broker.url, "web.listen": site.port, "service.state_dir": tmp_path}
    command = python_command(__name__, flag, "run", *(f"--set={key}={it}" for key, it in settings.items()))
    flag.touch()
    with start_child(command, stdout=PIPE) as daemon, ThreadPoolExecutor() as visitor:
        assert [daemon.stdout.readline() for _ in range(3)] == [b"\n", b"web\n", b"web\n"]
        answer = visitor.submit(site.ask, "/")
        assert daemon.stdout.readline() == b"web\n"
        flag.unlink()
        assert answer.result(PATIENCE).status == 200
