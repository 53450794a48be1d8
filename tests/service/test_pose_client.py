"""The second look's process, with the real model."""

import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from camd import Settings, load_settings
from camd.memory.children import POSE_PROCESS_MIB
from camd.pose import model
from camd.pose.examining import examine
from camd.pose.network import Network
from camd.service import pose_client as looking
from camd.service.pose_client import ChildPoseClient
from camd.service.pose_trial import answer_of, try_pose_client
from tests.support.broker import eventually
from tests.support.capture import write_clip
from tests.support.daemon import SMALL
from tests.support.page import Site
from tests.support.pose import needs_model, question_at

STATE, ON = "camd/porch/state", {"second_look.enabled": "true"}
RUNNING = {"running": True, "error": None}
PICTURE = np.random.default_rng(0).integers(0, 256, (3, 120, 160), np.uint8)
QUESTION = question_at(80, 60, 100)


@pytest.fixture
def pose_client(monkeypatch):
    needs_model()
    monkeypatch.setattr(looking, "FIRST_PAUSE_SECONDS", 0.2)
    with ChildPoseClient(Settings()) as pose_client:
        eventually(lambda: pose_client.is_ready)
        yield pose_client


def children_of(command):
    words = ["pgrep", "--parent", str(command.process.pid), "--full", "camd.pose.child"]
    return list(map(int, subprocess.run(words, capture_output=True).stdout.split()))


def is_alive(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def test_the_child_answers_as_this_process_would(pose_client):
    picture = PICTURE.copy()
    pose_client.ask(picture, QUESTION)
    picture[:] = 0
    expected = examine(Network(), PICTURE, QUESTION)
    assert not pose_client.is_ready
    assert eventually(pose_client.answer) == expected
    assert pose_client.is_ready and pose_client.answer() is None


def test_the_child_gives_way_to_the_daemon(pose_client):
    assert os.getpriority(os.PRIO_PROCESS, pose_client.pid) == min(os.nice(0) + 10, 19)
    assert Path(f"/proc/{pose_client.pid}/oom_score_adj").read_text() == "1000\n"


def test_the_child_keeps_to_its_memory():
    needs_model()
    assert 40 < try_pose_client(Settings(), questions=3).peak_mib <= POSE_PROCESS_MIB


@pytest.mark.parametrize(
    ("fault", "words"), [(signal.SIGKILL, "stopped"), (signal.SIGSTOP, "did not answer")]
)
def test_a_lost_child_holds_nobody_up_and_is_replaced(pose_client, monkeypatch, caplog, fault, words):
    lost, started = pose_client.pid, time.monotonic()
    os.kill(lost, fault)
    with monkeypatch.context() as patch:
        patch.setattr(looking, "SECONDS_PER_LOOK", 0.02)
        pose_client.ask(PICTURE, QUESTION)
    assert (pose_client.answer(), pose_client.is_ready) == (None, False)
    assert time.monotonic() - started < 0.5
    eventually(lambda: pose_client.failures and pose_client.is_ready)
    assert words in caplog.text and not is_alive(lost)
    assert answer_of(pose_client, PICTURE, QUESTION).looks >= 4 and pose_client.error is None


def test_a_missing_model_is_logged_once_and_tried_ever_less_often(monkeypatch, tmp_path, caplog):
    good, pauses, select = needs_model(), [], looking.select.select

    def hurried(readers, writers, errors, seconds):
        if len(readers) == 1:
            pauses.append(seconds)
        return select(readers, writers, errors, 0.01)

    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    monkeypatch.setattr(looking.select, "select", hurried)
    with ChildPoseClient(Settings()) as pose_client:
        eventually(lambda: len(pauses) >= 3)
        assert pauses[:3] == [1, 2, 4] and caplog.text.count("camd fetch-model") == 1
        assert not pose_client.is_ready and "missing" in pose_client.error
        (tmp_path / model.FILE_NAME).symlink_to(good)
        eventually(lambda: pose_client.is_ready)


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
    [child] = children_of(daemon)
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
    assert choose(purpose="care")
    eventually(lambda: state()["second_look"] == RUNNING)
    [child] = children_of(site.daemon)
    assert choose(purpose="care") and children_of(site.daemon) == [child]
    assert not choose(purpose="guard")
    assert not is_alive(child) and not children_of(site.daemon) and "second_look" not in state()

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


DAEMON = """
from camd.cli.main import main
from camd.service.controls import Controls
from camd.service.runner import Runner
from camd.web import purpose

def run(runner):
    daemon, controls = runner.daemon, Controls(runner)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    controls.camera.live_picture(timeout=60), controls.status(), purpose._can_look()
    daemon.stop()
    thread.join()

Runner.run = run
assert main(["run", *sys.argv[2:]]) == 0
"""
ANALYZE = "from camd.cli.main import main; assert main(['analyze', sys.argv[1]]) == 0"
API = """
import camd
pipeline = camd.Pipeline()
with camd.Recording(sys.argv[1]) as recording:
    for frame in recording:
        pipeline.process(frame), pipeline.skeletons()
"""


def imported_by(script, broker, folder, settings=None):
    values = SMALL | {"mqtt.url": broker.url, "service.state_dir": folder} | (settings or {})
    command = [sys.executable, "-c", f"import sys, threading\n{script}\nprint(*sys.modules)"]
    command += [write_clip(folder / "a.mp4", 5), *(f"--set={key}={value}" for key, value in values.items())]
    return set(subprocess.check_output(command, text=True, timeout=180).splitlines()[-1].split())


@pytest.mark.parametrize("script", [DAEMON, ANALYZE, API], ids=["daemon", "analyze", "api"])
def test_none_of_it_is_imported_while_it_is_off(broker, tmp_path, script):
    modules = imported_by(script, broker, tmp_path)
    assert "camd.pipeline" in modules
    assert not modules & {"camd.pose", "camd.rules.second_look", "ai_edge_litert"}


def test_the_daemon_leaves_the_model_to_its_child(broker, tmp_path):
    modules = imported_by(DAEMON, broker, tmp_path, ON)
    assert "camd.rules.second_look" in modules and not modules & {"camd.pose.network", "ai_edge_litert"}
