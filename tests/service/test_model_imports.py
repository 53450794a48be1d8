"""A model that is off costs no memory, and one that is on costs the daemon little."""

import subprocess
import sys

import pytest

from tests.support.capture import write_clip
from tests.support.daemon import SMALL

DAEMON = """
from camd.cli.main import main
from camd.service.controls import Controls
from camd.service.runner import Runner
from camd.web import purpose

def run(runner):
    daemon, controls = runner.daemon, Controls(runner)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    controls.camera.live_picture(timeout=60), controls.status(), purpose.can_look(), purpose.can_classify()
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
    assert not modules & {"camd.classifier", "camd.rules.classifier"}


def test_the_daemon_leaves_each_model_to_its_child(broker, tmp_path):
    both = {"second_look.enabled": "true", "classifier.enabled": "true"}
    modules = imported_by(DAEMON, broker, tmp_path, both)
    assert "camd.rules.second_look" in modules and not modules & {"camd.pose.network", "ai_edge_litert"}
    assert not modules & {"camd.classifier.network", "camd.classifier.looking"}
