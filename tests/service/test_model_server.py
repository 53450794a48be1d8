"""The code that runs either model in a child, tried on the real classifier."""

import os
import signal
from pathlib import Path

import numpy as np
import pytest

from camd.classifier import model
from camd.classifier.child import NICENESS, threads_for
from camd.classifier.looking import Classifier
from camd.classifier.questions import Question
from camd.runtime.backoff import Backoff
from camd.service import model_server
from camd.service.model_server import ModelServer
from camd.service.model_trial import answer_of
from camd.service.models import CLASSIFIER
from tests.support.broker import eventually
from tests.support.children import is_alive
from tests.support.classifier import needs_classifier

PICTURE = np.random.default_rng(0).integers(0, 256, (3, 120, 160), np.uint8)
QUESTION = Question((20, 0, 140, 120))


@pytest.fixture
def server(monkeypatch):
    needs_classifier()
    monkeypatch.setattr(model_server, "FIRST_PAUSE_SECONDS", 0.2)
    with ModelServer(CLASSIFIER) as server:
        server.wake()
        eventually(lambda: server.is_running and server.pid)
        yield server


def test_the_child_answers_as_this_process_would(server):
    client, picture = server.client(), PICTURE.copy()
    client.ask(picture, QUESTION)
    picture[:] = 0
    assert not client.is_ready
    assert eventually(client.answer) == Classifier().look(PICTURE, QUESTION)
    assert client.is_ready and client.answer() is None


def test_the_child_gives_way_to_the_daemon(server):
    assert os.getpriority(os.PRIO_PROCESS, server.pid) == min(os.nice(0) + NICENESS, 19)
    assert [threads_for(cores) for cores in (1, 2, 4, 12)] == [1, 1, 3, 4]
    assert Path(f"/proc/{server.pid}/oom_score_adj").read_text() == "1000\n"


def test_each_client_gets_its_own_answer_and_a_fall_goes_first(server):
    first, second, urgent = clients = [server.client() for _ in range(3)]
    os.kill(server.pid, signal.SIGSTOP)
    for regions, client in enumerate(clients, 1):
        assert client.is_ready
        client.ask(PICTURE, Question(QUESTION.edges, QUESTION.regions * regions, is_urgent=client is urgent))
    os.kill(server.pid, signal.SIGCONT)
    assert len(eventually(second.answer).scores) == 2
    # Both came before it, though the urgent one was asked last.
    assert [len(it.answer().scores) for it in (first, urgent)] == [1, 3]


def test_the_child_runs_only_while_it_is_needed():
    needs_classifier()
    with ModelServer(CLASSIFIER._replace(idle_s=0.5)) as server:
        client = server.client()
        assert client.is_ready and not server.is_running
        eventually(lambda: server.is_running and not server.pid)
        assert client.is_ready
        woken = eventually(lambda: client.wake() or server.pid)
        eventually(lambda: not is_alive(woken))
        assert answer_of(server, PICTURE, QUESTION).scores
        eventually(lambda: not server.pid)
        assert (server.is_running, server.failures, client.is_ready) == (True, 0, True)
    assert not client.is_ready


@pytest.mark.parametrize(
    ("fault", "words"), [(signal.SIGKILL, "stopped"), (signal.SIGSTOP, "did not answer")]
)
def test_a_lost_child_loses_its_question_and_is_replaced(server, caplog, fault, words):
    client, lost = server.client(), server.pid
    server.model = CLASSIFIER._replace(seconds_for=lambda question: 0.2)
    os.kill(lost, fault)
    client.ask(PICTURE, QUESTION)
    assert (client.answer(), client.is_ready) == (None, False)
    eventually(lambda: server.failures and client.is_ready)
    assert words in caplog.text and not is_alive(lost) and client.answer() is None
    server.model = CLASSIFIER
    assert answer_of(server, PICTURE, QUESTION).scores and server.error is None


def test_a_missing_model_shows_unasked_and_is_tried_ever_less_often(monkeypatch, tmp_path, caplog):
    good, pauses = needs_classifier(), []

    class Hurried(Backoff):
        def next(self):
            pauses.append(super().next())
            return 0.01

    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    monkeypatch.setattr(model_server, "Backoff", Hurried)
    with ModelServer(CLASSIFIER) as server:
        client = server.client()
        eventually(lambda: len(pauses) >= 3)
        assert pauses[:3] == [1, 2, 4] and caplog.text.count("camd fetch-classifier") == 1
        assert not client.is_ready and not server.is_running and "missing" in server.error
        (tmp_path / model.FILE_NAME).symlink_to(good)
        eventually(lambda: client.is_ready)
