"""The classifier in a real daemon."""

from camd import load_settings
from camd.classifier import model
from camd.service.model_trial import Trial, slowness_warning
from tests.support.broker import eventually
from tests.support.classifier import needs_classifier
from tests.support.daemon import SMALL
from tests.support.page import Site
from tests.support.pose import needs_model
from tests.support.rtsp import write_scene_video
from tests.support.staging import Stage, fall

STATE, ON = "camd/porch/state", {"classifier.enabled": "true"}
WATCHING = {"online": True, "error": None}


def test_a_fall_is_published_with_what_the_child_saw(broker, commands, tmp_path):
    needs_classifier()
    heard, video = broker.listen(), write_scene_video(Stage(fall()), tmp_path / "fall.mp4", 25)
    commands.start("run", settings=SMALL | ON | {"mqtt.url": broker.url, "camera.source": video})
    heard.wait_for(STATE, classifier={"running": True, "error": None}, camera=WATCHING)
    assert heard.wait_for("camd/porch/alert/fall", state="confirmed").json["evidence"][-1] == "seen-lying"


def test_the_daemon_watches_on_with_a_damaged_model_and_says_so(broker, commands, tmp_path):
    (path := tmp_path / model.FILE_NAME).write_bytes(b"no model")
    heard, settings = broker.listen(), SMALL | ON | {"mqtt.url": broker.url}
    daemon = commands.start("run", settings=settings, CAMD_MODEL_DIR=str(tmp_path))
    error = f"its model, {path}, is damaged. Run `camd fetch-classifier`"
    heard.wait_for(STATE, classifier={"running": False, "error": error}, camera=WATCHING)
    daemon.wait_for_output("going on without the classifier")


def test_the_start_counts_towards_being_too_slow():
    assert slowness_warning(Trial(seconds_per_look=6, peak_mib=40, start_seconds=3)) is None
    assert "took 11.0 s" in slowness_warning(Trial(seconds_per_look=6, peak_mib=40, start_seconds=5))


def test_the_guide_turns_it_on_in_place_of_the_pose_model(broker, commands, tmp_path):
    needs_classifier(), needs_model()
    site = Site(commands, broker, tmp_path).start()

    def choose(**choice):
        assert site.ask("/api/guide/purpose", choice).status == 200
        settings = load_settings(site.config)
        return {name for name in ("classifier", "second_look") if getattr(settings, name).enabled}

    assert site.ask("/api/guide/purpose").json["classifier"] is True
    assert choose(purpose="care") == {"classifier"}
    eventually(lambda: site.ask("/api/overview").json["state"]["classifier"]["running"])
    assert choose(purpose="guard") == set()
    assert choose(purpose="care", classifier=False) == set()
    assert site.ask("/api/guide/purpose").json["classifier"] is False
    assert choose(purpose="care", second_look=True) == choose(purpose="care") == {"second_look"}
    assert choose(purpose="care", classifier=True) == {"classifier"}


def test_without_its_model_the_guide_turns_on_the_pose_model(broker, commands, tmp_path, monkeypatch):
    pose = needs_model()
    (tmp_path / pose.name).symlink_to(pose)
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    site = Site(commands, broker, tmp_path).start()
    assert site.ask("/api/guide/purpose").json["classifier"] is None
    assert "its model is missing" in site.ask("/api/guide/time-classifier", {}).json["error"]
    assert site.ask("/api/guide/purpose", {"purpose": "care"}).status == 200
    settings = load_settings(site.config)
    assert settings.second_look.enabled and not settings.classifier.enabled
