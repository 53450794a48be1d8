import pytest

from camd.cli.main import main
from camd.config.loading import load_settings
from camd.pose import model
from camd.tools.sandbox.local_broker import free_port
from camd.tools.sandbox.private_daemon import private_daemon_command
from tests.support.capture import write_clip
from tests.support.pose import needs_model


def check(capsys, **settings):
    status = main(["check", *(f"--set={key.replace('__', '.')}={value}" for key, value in settings.items())])
    return status, {line.split()[1]: line for line in capsys.readouterr().out.splitlines()}


def test_a_good_set_up_passes_and_is_left_untouched(broker, tmp_path, capsys):
    video = write_clip(tmp_path / "a.mp4", 10)
    status, lines = check(capsys, camera__source=video, mqtt__url=broker.url, service__state_dir=tmp_path)
    assert status == 0 and "100x60" in lines["camera"] and lines["broker"].startswith("ok")
    assert list(tmp_path.iterdir()) == [video]


def test_every_fault_is_named_in_one_run(tmp_path, capsys):
    (tmp_path / "file").touch()
    status, lines = check(
        capsys,
        camera__source=f"rtsp://me:hunter2@127.0.0.1:{free_port()}/a",
        mqtt__url=f"mqtt://me:hunter2@127.0.0.1:{free_port()}",
        service__state_dir=tmp_path / "file",
        evidence__clips="true",
        evidence__silhouette="true",
    )
    assert status == 1 and "hunter2" not in str(lines)
    for part, words in {"camera": "refused", "broker": "cannot reach", "storage": "Not a directory"}.items():
        assert lines[part].startswith("FAIL") and words in lines[part]
    assert "clips are off" in lines["evidence"]


def test_a_stray_address_is_not_echoed(capsys):
    with pytest.raises(SystemExit):
        main(["check", "rtsp://me:hunter2@camera/a"])
    assert "hunter2" not in capsys.readouterr().err


def test_the_demo_and_the_budget_pass_no_password_to_their_child(tmp_path):
    secrets = ["camera.source=rtsp://me:hunter2@camera", "mqtt.url=mqtts://me:hunter2@broker"]
    settings = load_settings(overrides=[*secrets, 'zone=[{name="é", points=[[0,0],[1,0],[1,1]]}]'])
    command = private_daemon_command(settings, "demo:", "mqtt://127.0.0.1:1", tmp_path)
    assert "hunter2" not in f"{command}{(tmp_path / 'camd.toml').read_text()}"
    assert load_settings(tmp_path / "camd.toml").zone == settings.zone


def test_the_second_look_is_tried_only_when_it_is_on(broker, tmp_path, capsys, monkeypatch):
    needs_model()
    video = write_clip(tmp_path / "a.mp4", 10)
    settings = {"camera__source": video, "mqtt__url": broker.url, "service__state_dir": tmp_path}
    assert "look" not in check(capsys, **settings)[1]
    status, lines = check(capsys, **settings, second_look__enabled="true")
    assert status == 0 and "ms a look" in lines["look"]
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    (tmp_path / model.FILE_NAME).write_text("cut short")
    status, lines = check(capsys, **settings, second_look__enabled="true")
    assert status == 1 and "its model is damaged. Run `camd fetch-model`" in lines["look"]
