"""The second look's process, with the real model."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

from camd import Settings, load_settings
from camd.memory.children import POSE_PROCESS_MIB
from camd.pose.examining import examine
from camd.pose.network import Network
from camd.service.model_server import ModelServer
from camd.service.model_trial import answer_of, try_pose
from camd.service.models import POSE
from tests.support.broker import eventually
from tests.support.children import is_alive, model_children
from tests.support.daemon import SMALL
from tests.support.page import Site
from tests.support.pose import needs_model, question_at

STATE, ON = "camd/porch/state", {"second_look.enabled": "true"}
RUNNING = {"running": True, "error": None}
PICTURE = np.random.default_rng(0).integers(0, 256, (3, 120, 160), np.uint8)
QUESTION = question_at(80, 60, 100)


def test_the_child_answers_as_this_process_would():
    needs_model()
    with ModelServer(POSE) as server:
        assert answer_of(server, PICTURE, QUESTION) == examine(Network(), PICTURE, QUESTION)


def test_the_child_keeps_to_its_memory():
    needs_model()
    assert 40 < try_pose(Settings(), questions=3).peak_mib <= POSE_PROCESS_MIB


def test_the_daemon_watches_on_without_a_model(broker, commands, tmp_path):
    heard, settings = broker.listen(), SMALL | ON | {"mqtt.url": broker.url}
    daemon = commands.start("run", settings=settings, CAMD_MODEL_DIR=str(tmp_path))
    missing = {"running": False, "error": "its model is missing. Run `camd fetch-model`"}
    heard.wait_for(STATE, second_look=missing, camera={"online": True, "error": None})
    daemon.wait_for_output("going on without the second look")


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGTERM])
def test_even_a_frozen_child_ends_with_the_daemon(broker, commands, ending):
    needs_model()
    heard, daemon = broker.listen(), commands.start("run", settings=SMALL | ON | {"mqtt.url": broker.url})
    heard.wait_for(STATE, second_look=RUNNING, camera={"online": True, "error": None})
    assert "litert" not in Path(f"/proc/{daemon.process.pid}/maps").read_text().lower()
    [child] = model_children(daemon, POSE)
    os.kill(child, signal.SIGSTOP)
    daemon.process.send_signal(ending)
    eventually(lambda: not is_alive(child))
    assert "second look" not in daemon.output


def test_the_guide_starts_and_ends_the_child_in_place(broker, commands, tmp_path):
    needs_model()
    site = Site(commands, broker, tmp_path).start()

    def choose(**choice):
        assert site.ask("/api/guide/purpose", choice).status == 200
        return load_settings(site.config).second_look.enabled

    def state():
        return site.ask("/api/overview").json["state"]

    assert "second_look" not in state() and site.ask("/api/guide/purpose").json["second_look"] is True
    assert choose(purpose="care", second_look=True)
    eventually(lambda: state()["second_look"] == RUNNING)
    [child] = model_children(site.daemon, POSE)
    assert choose(purpose="care") and model_children(site.daemon, POSE) == [child]
    assert not choose(purpose="guard")
    assert not is_alive(child) and not model_children(site.daemon, POSE) and "second_look" not in state()

    assert not choose(purpose="care", second_look=False)
    assert site.ask("/api/guide/purpose").json["second_look"] is False
    site.config.write_text("[second_look]\nenabled = true\n")
    site.restart()
    assert choose(purpose="guard")


def test_the_guide_offers_nothing_without_a_model(broker, commands, tmp_path, monkeypatch):
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    site = Site(commands, broker, tmp_path).start()
    assert site.ask("/api/guide/purpose").json["second_look"] is None
    assert site.ask("/api/guide/purpose", {"purpose": "care"}).status == 200
    assert "second_look" not in site.config.read_text()
