import subprocess
import sys

import msgspec
import pytest

from camd.cli.main import main
from camd.config.loading import load_settings
from camd.config.settings import Settings
from camd.pose import model
from camd.service.checks import Advice, Checks
from camd.tools.sandbox.local_broker import free_port
from camd.tools.sandbox.private_daemon import private_daemon_command
from tests.support.capture import write_clip
from tests.support.classifier import needs_classifier
from tests.support.kernels import require_prebuilt_kernels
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


def test_each_room_is_checked_by_name_and_one_that_fails_hides_no_other(broker, tmp_path, capsys):
    video, config = write_clip(tmp_path / "a.mp4", 10), tmp_path / "camd.toml"
    config.write_text(
        f'mqtt.url = "{broker.url}"\nservice.state_dir = "{tmp_path}"\n'
        f'camera = {{name = "hall", source = "rtsp://127.0.0.1:{free_port()}/a"}}\n'
        f'[[room]]\ncamera = {{name = "den", source = "{video}"}}\nmemory.process_mib = 20\n'
    )
    assert main(["check", f"--config={config}"]) == 2
    lines = [line.split()[:3] for line in capsys.readouterr().out.splitlines()]
    assert [it[1:] for it in lines if it[0] == "FAIL"] == [["camera", "hall:"], ["memory", "den:"]]
    for part in ("camera", "view", "broker", "storage", "evidence"):
        assert ["ok", part, "den:"] in lines
    assert [it[1] for it in lines[-2:]] == ["total", "contacts"]


LOGIN, TLS = "camera.source=rtsp://me@127.0.0.1:1/a", "mqtt.url=mqtts://me@127.0.0.1:1"
DEN = 'room=[{{camera={{name="den", source="rtsp://me@127.0.0.1:1/a"{}}}{}}}]'
REFUSED = {
    "web.password_file": ["web.listen=8750", "web.password_file=absent"],
    "web.password_file: holds a hash": ["web.listen=8750", "web.password_file=damaged"],
    "mqtt.password_file": [TLS, "mqtt.password_file=absent"],
    "mqtt.ca_file": [TLS, "mqtt.ca_file=absent"],
    "mqtt.cert_file": [TLS, "mqtt.cert_file=damaged"],
    "mqtt.key_file": [TLS, "mqtt.cert_file=damaged", "mqtt.key_file=absent"],
    "camera.password_file": [LOGIN, "camera.password_file=absent"],
    "den: camera.password_file": [DEN.format(', password_file="absent"', "")],
    "memory.track_bytes is 10": [DEN.format("", ", memory.track_bytes=10")],
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_run_refuses_fails_the_check_once_and_nothing_is_created(words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    for lean in ("import_hashes_without_openssl", "import_paho_without_tls"):
        monkeypatch.setattr(f"camd.cli.run.{lean}", lambda: None)
    monkeypatch.setattr("camd.service.daemon.set_up_heap", lambda: None)
    for slow in ("camera", "broker"):  # The refusal must not depend on these.
        monkeypatch.setattr(Checks, slow, lambda _: "not tried")
    (damaged := tmp_path / "damaged").write_text("$camd$v9")
    good = ["camera.source=demo:", "mqtt.url=mqtt://127.0.0.1:1", f"service.state_dir={tmp_path}/state"]
    options = [f"--set={it}" for it in good + REFUSED[words]]
    assert main(["check", *options]) == 2
    [failure] = [it for it in capsys.readouterr().out.splitlines() if it.startswith("FAIL")]
    assert words in failure and list(tmp_path.iterdir()) == [damaged]
    assert main(["run", *options]) == 2
    assert words in capsys.readouterr().err


def test_every_setting_that_names_a_file_is_among_those_refusals():
    tables = {name: it for name, it in msgspec.to_builtins(Settings()).items() if isinstance(it, dict)}
    files = {f"{name}.{key}" for name, table in tables.items() for key in table if key.endswith("_file")}
    assert files - set(REFUSED) == {"camera.ca_file"}  # It is read at each connection, and stops no start.


def test_a_refusal_that_a_trial_has_named_is_not_said_again(broker, tmp_path, capsys):
    options = [LOGIN, f"camera.password_file={tmp_path}/absent", f"mqtt.url={broker.url}"]
    assert main(["check", f"--set=service.state_dir={tmp_path}", *(f"--set={it}" for it in options)]) == 2
    assert capsys.readouterr().out.count("camera.password_file") == 1


@pytest.mark.parametrize("command", ["check", "run"])
def test_with_no_kernels_and_a_broken_numba_both_say_so(command, broker, tmp_path, monkeypatch):
    monkeypatch.setenv("CAMD_KERNEL_DIR", str(tmp_path / "kernels"))
    video = write_clip(tmp_path / "a.mp4", 10)
    options = [f"camera.source={video}", f"mqtt.url={broker.url}", f"service.state_dir={tmp_path}"]
    code = "import sys; sys.modules['numba'] = None; from camd.cli.main import main; sys.exit(main())"
    words = [sys.executable, "-c", code, command, *(f"--set={it}" for it in options)]
    done = subprocess.run(words, capture_output=True, text=True, timeout=60)
    assert done.returncode == 1 and "numba does not load" in done.stdout + done.stderr
    assert "Traceback" not in done.stderr and not (tmp_path / "kernels").exists()


def shape(left, top, right, bottom, more=""):
    return f"{{points = [[{left}, {top}], [{right}, {top}], [{right}, {bottom}], [{left}, {bottom}]]{more}}}"


BED = ', name = "bed", resting = true'


@pytest.mark.parametrize(
    ("overrides", "warns", "words"),
    [
        ([], False, "100% of the picture is watched"),
        (
            [f"ignore=[{shape(0, 0, 1, 0.3)}]", f"zone=[{shape(0, 0.7, 1, 1, BED)}]"],
            False,
            "and 39% for falls",
        ),
        ([f"privacy=[{shape(0, 0, 1, 1)}]", f"zone=[{shape(0, 0, 1, 1, BED[:14])}]"], False, "100%"),
        ([f"ignore=[{shape(0, 0, 0.6, 1)}, {shape(0.5, 0, 0.95, 1)}]"], True, "ignore masks leave only 4%"),
        ([f"zone=[{shape(0, 0, 1, 1, BED)}]"], True, "resting places leave only 0%"),
        ([f"ignore=[{shape(0, 0, 1, 0.5)}]", f"zone=[{shape(0, 0.5, 1, 1, BED)}]"], True, "and ignore masks"),
        (
            [
                f"ignore=[{shape(0.2, 0, 0.8, 1)}]",
                "unwarp={method='discrete', centre=[0.5, 0.5], radius=[0.28, 0.5]}",
            ],
            True,
            "only 0%",
        ),
    ],
)
def test_shapes_that_leave_almost_nothing_watched_are_noted(overrides, warns, words):
    found = Checks(load_settings(overrides=overrides)).view()
    assert isinstance(found, Advice) == warns and words in found


def test_a_large_stream_is_planned_for_unless_the_limit_is_set(tmp_path):
    require_prebuilt_kernels()
    source = f"camera.source={write_clip(tmp_path / 'a.mp4', 2, 'mpeg4', size=(1920, 1080))}"

    def memory(*overrides):
        (checks := Checks(load_settings(overrides=[source, *overrides]))).camera()
        return checks.memory()

    assert not isinstance(found := memory(), Advice) and found.endswith("of 111 MiB planned")
    assert isinstance(found := memory("memory.process_mib=80"), Advice) and "process_mib to 111" in found


def test_a_stray_address_is_not_echoed(capsys):
    with pytest.raises(SystemExit):
        main(["check", "rtsp://me:hunter2@camera/a"])
    assert "hunter2" not in capsys.readouterr().err


def test_the_demo_and_the_budget_pass_no_password_to_their_child(tmp_path):
    secrets = ["camera.source=rtsp://me:hunter2@camera", "mqtt.url=mqtts://me:hunter2@broker"]
    secrets.append('room=[{camera={name="den", source="rtsp://me:hunter2@den", password_file="hunter2"}}]')
    settings = load_settings(overrides=[*secrets, 'zone=[{name="é", points=[[0,0],[1,0],[1,1]]}]'])
    command = private_daemon_command(settings, "demo:", "mqtt://127.0.0.1:1", tmp_path)
    assert "hunter2" not in f"{command}{(tmp_path / 'camd.toml').read_text()}"
    assert load_settings(tmp_path / "camd.toml").zone == settings.zone
    assert [it.camera.source for it in load_settings(tmp_path / "camd.toml").cameras] == ["demo:"] * 2


def test_the_classifier_is_timed_against_the_wait_of_a_fall(broker, tmp_path, capsys, monkeypatch):
    needs_classifier()
    video = write_clip(tmp_path / "a.mp4", 10)
    settings = {"camera__source": video, "mqtt__url": broker.url, "service__state_dir": tmp_path}
    monkeypatch.setattr("camd.classifier.questions.ANSWER_S", 0.001)
    status, lines = check(capsys, **settings, classifier__enabled="true")
    assert status == 0 and "s a look" in lines["classifier"] and "too slow" in lines["classifier"]
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    status, lines = check(capsys, **settings, classifier__enabled="true")
    assert status == 1 and "Run `camd fetch-classifier`" in lines["classifier"]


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
