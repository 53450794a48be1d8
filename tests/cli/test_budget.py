import json
import socket

import pytest

from camd.cli import budget
from camd.cli.main import main
from camd.memory.children import CLASSIFIER_MIB, POSE_PROCESS_MIB
from camd.tools.budget import trial
from tests.support.classifier import needs_classifier
from tests.support.pose import needs_model


@pytest.fixture(autouse=True)
def leave_signals_alone(monkeypatch):
    monkeypatch.setattr(budget.signal, "signal", lambda *_: None)


def test_the_real_daemon_is_measured_apart_from_the_users_broker_and_state(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as users_broker:
        config = tmp_path / "camd.toml"
        config.write_text(
            f'mqtt.url = "mqtt://127.0.0.1:{users_broker.getsockname()[1]}"\nmqtt.prefix = "home/cameras"\n'
            f'service.state_dir = "{tmp_path}/state"\nmemory.process_mib = 1000\n'
            f'web.listen = "{users_broker.getsockname()[1]}"\n'
        )
        assert main(["budget", "--json", f"--config={config}"]) == 0
        users_broker.setblocking(False)
        with pytest.raises(BlockingIOError):
            users_broker.accept()
    assert list(tmp_path.iterdir()) == [config]
    report = json.loads(capsys.readouterr().out)
    measured, track = report["measured"], report["track"]
    assert 20 < measured["steady_mib"] <= measured["peak_mib"] <= report["limit_mib"]
    assert measured["frames"] > 0 and measured["tracks"] > 0 and measured["snapshots"] > 0
    assert measured["live_pictures"] > 0
    assert track["bytes"] == sum(sum(fields.values()) for fields in track["fields"].values())
    planned = sum(report["runtime_mib"].values()) + sum(report["buffers"].values()) / 2**20
    assert report["planned_mib"] == pytest.approx(planned, abs=0.2)


def test_two_cameras_are_measured_together_within_their_total(monkeypatch, capsys):
    def measure(settings):  # The run of one camera alone is tested above.
        return trial.measure(settings) if settings.room else trial.Measurement(50.0, 50.0, 1, 1, "a crowd")

    monkeypatch.setattr(budget, "measure", measure)
    room = 'room=[{camera={name="a/b", source="rtsp://127.0.0.1:1/absent", width=320, height=240}}]'
    assert main(["budget", "--json", "--set=camera.name=hall", f"--set={room}"]) == 0
    report = json.loads(capsys.readouterr().out)
    measured, cameras = report["measured"], report["cameras"]
    assert list(measured["frames_by_camera"]) == [it["name"] for it in cameras] == ["hall", "a/b"]
    assert all(measured["frames_by_camera"].values()) and measured["peak_mib"] <= report["limit_mib"]
    assert report["limit_mib"] == sum(it["limit_part_mib"] for it in cameras) == cameras[0]["limit_mib"] + 23
    assert report["further_camera_mib"] == pytest.approx(measured["peak_mib"] - 50)
    planned = sum(report["runtime_mib"].values()) + sum(report["buffers"].values()) / 2**20
    assert report["planned_mib"] == pytest.approx(planned, abs=0.3)


def test_a_plan_that_cannot_fit_is_printed_and_exits_2(capsys):
    assert main(["budget", "--detail", "--set=memory.process_mib=40", "--set=camera.width=800"]) == 2
    output = capsys.readouterr()
    for part in ("blobs.labels", "Each of 48 tracks", "decoding 800x480", "snapshots", "of 40"):
        assert part in output.out
    assert output.out.startswith("Over budget: the plan does not fit")
    assert "memory.process_mib is 40" in output.err


def test_a_refused_plan_is_still_json(capsys):
    assert main(["budget", "--json", "--set=memory.track_bytes=10"]) == 2
    report = json.loads(capsys.readouterr().out)
    assert (report["track"]["limit_bytes"], report["measured"]) == (10, None)


def test_a_measurement_over_the_limit_exits_1(monkeypatch, capsys):
    monkeypatch.setattr(budget, "measure", lambda *_: trial.Measurement(1000.5, 900.0, 1, 1, "a crowd"))
    assert main(["budget", "--set=memory.process_mib=1000"]) == 1
    output = capsys.readouterr()
    assert output.out.startswith("Over budget: the daemon peaked at 1000.5 of 1000 MiB.\n")
    assert "1000.5 of 1000" in output.out and "900.0 of 1000" in output.out
    assert "reached 1000.5 MiB, but memory.process_mib is 1000" in output.err


@pytest.mark.parametrize(("sender_mib", "verdict"), [(1.0, "Within"), (999.0, "Over")])
def test_the_verdict_leads_a_short_table_and_the_detail_follows(monkeypatch, capsys, sender_mib, verdict):
    monkeypatch.setattr(budget, "measure", lambda *_: trial.Measurement(60.0, 59.0, 1, 1, "a crowd"))
    monkeypatch.setattr(budget, "sender_peak_mib", lambda: sender_mib)
    assert main(["budget", "--web"]) == (verdict == "Over")
    *short, hint = capsys.readouterr().out.splitlines()
    assert short[0].startswith(f"{verdict} budget: the daemon peaked at 60.0 of ")
    assert len(short) < 15 and "--detail" in hint
    main(["budget", "--web", "--detail"])
    long = capsys.readouterr().out
    assert long.splitlines()[: len(short)] == short and "blobs.labels" in long


@pytest.mark.parametrize("page", [[], ["--set=web.listen=8750"]])
@pytest.mark.parametrize(("rise", "status"), [(5.5, 0), (15.5, 1)])
def test_what_the_page_adds_is_shown_and_limited(monkeypatch, capsys, page, rise, status):
    def measure(settings):
        return trial.Measurement(60 + rise * bool(settings.web.listen), 60.0, 1, 1, "a crowd")

    monkeypatch.setattr(budget, "measure", measure)
    assert main(["budget", "--web", "--json", *page]) == status
    assert json.loads(capsys.readouterr().out)["web_mib"] == rise


@pytest.mark.parametrize(("allowed", "status"), [(CLASSIFIER_MIB, 0), (20, 1)])
def test_the_classifier_is_measured_and_limited(monkeypatch, capsys, allowed, status):
    needs_classifier()
    monkeypatch.setattr(budget, "CLASSIFIER_QUESTIONS", 1)
    monkeypatch.setattr(budget, "measure", lambda *_: trial.Measurement(60.0, 60.0, 1, 1, "a crowd"))
    monkeypatch.setattr("camd.memory.budget.CLASSIFIER_MIB", allowed)
    assert main(["budget", "--json", "--profile=classifier"]) == status
    report = json.loads(capsys.readouterr().out)
    assert 25 < report["classifier_mib"] <= CLASSIFIER_MIB
    assert report["unit_mib"] == report["limit_mib"] + allowed


@pytest.mark.parametrize(("allowed", "status"), [(POSE_PROCESS_MIB, 0), (30, 1)])
def test_the_second_look_is_measured_and_limited(monkeypatch, capsys, allowed, status):
    needs_model()
    monkeypatch.setattr(budget, "QUESTIONS", 1)
    monkeypatch.setattr(budget, "measure", lambda *_: trial.Measurement(60.0, 60.0, 1, 1, "a crowd"))
    monkeypatch.setattr("camd.memory.budget.POSE_PROCESS_MIB", allowed)
    assert main(["budget", "--json", "--profile=second-look"]) == status
    report = json.loads(capsys.readouterr().out)
    assert 40 < report["second_look_mib"] <= POSE_PROCESS_MIB
    assert (report["unit_mib"], report["sender_mib"]) == (report["limit_mib"] + allowed, None)
