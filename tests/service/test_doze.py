"""Dozing and batches change no event, and hide nothing from the page, the clips or the watchdog."""

import numpy as np
import pytest

from camd import Pipeline
from camd.config.daemon import ServiceSettings
from camd.service import doze
from camd.service.systemd import Systemd
from rigs.dozing import dozed
from tests.support.broker import eventually
from tests.support.daemon import running_daemon
from tests.support.staging import Stage, dim, fall, settings_of

QUIET_S = 5.1


def later(route):
    return [(QUIET_S + time, *rest) for time, *rest in route]


def cover(time, planes):
    if time > QUIET_S:
        planes[0], planes[1:] = 100 + planes[0] % 3, 128


def dazzle(time, planes):
    if time > QUIET_S:
        planes[0] = 226 + planes[0] // 10


def frames_of(stage, seconds):
    return [stage.frame(index) for index in range(round(seconds * stage.fps))]


@pytest.mark.parametrize(
    ("scene", "alerts", "seconds", "alert"),
    [
        pytest.param(lambda: Stage(later(fall()), fps=15), {}, 20, "fall", id="a fall, then lying still"),
        pytest.param(
            lambda: Stage(later([(0, -0.04, 0.8), (30, 0.5, 0.8)]), fps=7), {}, 25, None, id="creeping"
        ),
        pytest.param(lambda: Stage(effects=[cover]), {"tamper_s": 2}, 9, "tamper", id="covered"),
        pytest.param(lambda: Stage(effects=[dazzle]), {}, 14, "tamper", id="blind"),
        pytest.param(
            lambda: Stage(fps=25), {"inactivity": {"still_s": 4.1}}, 5, "inactivity", id="nobody moves"
        ),
    ],
)
def test_the_events_are_those_of_every_frame_and_come_in_time(scene, alerts, seconds, alert):
    frames, settings = frames_of(scene(), seconds), settings_of(alerts=alerts)
    awake = Pipeline(settings)
    expected = [event for frame in frames for event in awake.process(frame)]
    events, put_off = dozed(Pipeline(settings), frames)
    assert put_off > 5
    assert [event for event, _ in events] == expected != []
    assert alert in [None, *(event.type for event in expected if event.state == "confirmed")]
    assert max(delay for _, delay in events) <= 0.201
    assert all(delay < 0.001 for event, delay in events if event.state == "confirmed")
    assert [event for event, _ in dozed(Pipeline(settings), frames, batch=4)[0]] == expected


def test_what_shows_only_inside_a_batch_is_seen():
    def flash(time, planes):
        if round(time * 10) % 4 == 1 and time > 3:
            planes[0, 40:90, 60:80] = 255

    frames, blobs = frames_of(Stage(effects=[flash], fps=10), 4), []
    pipeline = Pipeline()
    dozer = doze.Doze(pipeline)
    for start in range(0, len(frames), 4):
        blobs += [pipeline.mask.any() for _ in dozer.analyse(frames[start : start + 3], frames[start + 3])]
        dozer.plan(frames[start + 3].time, False, ServiceSettings(doze=False))
    assert np.flatnonzero(blobs).tolist() == [33, 37]


def test_the_live_view_and_the_setting_each_end_batches():
    dozer, settings = doze.Doze(Pipeline()), ServiceSettings(doze=False)
    turns = [(0, False), (1, True), (2, False), (3, False)]
    assert [dozer.plan(*turn, settings)[1] for turn in turns] == [True, False, False, True]
    assert dozer.plan(4, False, ServiceSettings(doze=False, batch=False)) == (4, False)


def test_it_stays_awake_for_someone_lying_still():
    frames = frames_of(Stage(fall()), 20)
    assert dozed(Pipeline(), frames)[1] == 0


def test_it_stays_awake_in_grain():
    dice = np.random.default_rng(0)

    def night(_, planes):
        dim(planes, 0.5)
        planes[0] = np.clip(planes[0] + dice.normal(0, 6, planes[0].shape), 0, 255)

    assert dozed(Pipeline(), frames_of(Stage(effects=[night]), 4))[1] == 0


def test_the_daemon_dozes_until_the_page_is_watched_and_pings_all_along(broker, tmp_path, monkeypatch):
    pings = []
    monkeypatch.setattr(doze, "CALM_S", 0.3)
    monkeypatch.setattr(Systemd, "alive", lambda *_, **__: pings.append(1))
    with running_daemon(broker, tmp_path, {"camera.fps": 30}) as daemon:

        def put_off():
            return daemon.controls.status().stats.counters["frames_dozed"]

        eventually(put_off)
        before, pinged = put_off(), len(pings)
        eventually(lambda: len(pings) > pinged + 1 and put_off() > before)
        assert daemon.controls.status().stats.frames >= before

        monkeypatch.setattr(doze, "CALM_S", 1000)
        daemon.controls.camera.live_picture(timeout=30)
        daemon.controls.camera.live_picture(timeout=30)
        status = daemon.controls.status().stats
        eventually(lambda: daemon.controls.status().stats.frames > status.frames + 10)
        assert put_off() == status.counters["frames_dozed"]


def test_dozing_can_be_turned_off(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(doze, "CALM_S", 0)
    with running_daemon(broker, tmp_path, {"camera.fps": 30, "service.doze": "false"}) as daemon:
        eventually(lambda: daemon.controls.status().stats.frames > 20)
        assert daemon.controls.status().stats.counters["frames_dozed"] == 0
