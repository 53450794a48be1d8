"""The classifier in a real daemon."""

from camd.classifier import model
from tests.support.classifier import needs_classifier
from tests.support.daemon import SMALL

STATE, ON = "camd/porch/state", {"classifier.enabled": "true"}
WATCHING = {"online": True, "error": None}


def test_the_state_says_that_it_works(broker, commands):
    needs_classifier()
    heard = broker.listen()
    commands.start("run", settings=SMALL | ON | {"mqtt.url": broker.url})
    heard.wait_for(STATE, classifier={"running": True, "error": None}, camera=WATCHING)


def test_the_daemon_watches_on_with_a_damaged_model_and_says_so(broker, commands, tmp_path):
    (path := tmp_path / model.FILE_NAME).write_bytes(b"no model")
    heard, settings = broker.listen(), SMALL | ON | {"mqtt.url": broker.url}
    daemon = commands.start("run", settings=settings, CAMD_MODEL_DIR=str(tmp_path))
    error = f"its model, {path}, is damaged. Run `camd fetch-classifier`"
    heard.wait_for(STATE, classifier={"running": False, "error": error}, camera=WATCHING)
    daemon.wait_for_output("going on without the classifier")
