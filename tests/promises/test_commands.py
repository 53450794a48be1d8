"""A script written against a release's commands keeps working."""

import argparse
import json
import os
import re
import runpy
import subprocess
import sys

import pytest

import camd
from camd.cli.main import main
from tests.promises.frozen import assert_keys_kept, offered
from tests.support import labelled
from tests.support.paths import CHECKOUT

YARD = "zone=[{name='yard', points=[[0, 0], [1, 0], [1, 1], [0, 1]]}]"
REPORTS = {
    "analyze": ["analyze", "walk/video.mp4", "--stats", "-"],
    "eval": ["eval", ".", "--json", "--set", YARD],
    "study": ["study", "walk", "--json", "--sweep", "tracking.recover_s=1,5"],
    "budget": ["budget", "--json", "--set=memory.process_mib=1000", "--set=camera.width=320"],
}


@pytest.mark.parametrize("line", offered("commands", "camd"))
def test_a_command_line_is_still_understood(line, tmp_path, capsys):
    # The settings are read after the arguments and before any work, so an absent file stops it there.
    assert main([*line.split(), "--config", str(tmp_path / "absent.toml")]) == 2
    assert "absent.toml" in capsys.readouterr().err


@pytest.mark.parametrize("line", offered("commands", "deploy"))
def test_a_deploy_scripts_line_is_still_understood(line, monkeypatch):
    parse = argparse.ArgumentParser.parse_args

    def parse_and_stop(*arguments):
        parse(*arguments)
        sys.exit("understood")

    script, *words = line.split()
    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    monkeypatch.setattr(sys, "argv", [script, *words])
    with pytest.raises(SystemExit, match="understood"):
        runpy.run_path(str(CHECKOUT / script), run_name="__main__")


@pytest.mark.parametrize("options", offered("commands", "install.sh"))
def test_the_installers_options_are_still_understood(options):
    # It refuses an unknown option before it comes to --help, and installs nothing either way.
    command = [CHECKOUT / "deploy/install.sh", *options.split(), "--help"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_scripts_profiles_and_make_targets_are_still_there():
    assert [path for path in offered("commands", "programs") if not os.access(CHECKOUT / path, os.X_OK)] == []
    for profile in offered("commands", "profiles"):
        camd.load_settings(profiles=[profile])
    makefile = (CHECKOUT / "Makefile").read_text()
    targets = " ".join(re.findall(r"(?m)^(\w[\w -]*):(?!=)", makefile)).split()
    assert set(offered("commands", "make_targets")) <= set(targets)
    assert set(offered("commands", "make_variables")) <= set(re.findall(r"\$[({](\w+)[)}]", makefile))


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    root = tmp_path_factory.mktemp("footage")
    images, boxes = labelled.walker()
    labelled.write_video(root / "walk/video.mp4", images)
    labelled.write_boxes(root / "walk/gt.txt", boxes)
    labelled.write_grey_video(root / "walk/truth.mkv", labelled.silhouettes(images))
    for name in "empty-01.mp4", "empty-03.mp4":
        labelled.write_video(root / "clips" / name, images[:5])
    labels = "clip,label,fall_start_s\nempty-01.mp4,nofall,\nempty-03.mp4,fall,0.2\n"
    (root / "clips/labels.csv").write_text(labels)
    return root


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_has_the_same_keys(name, footage):
    command = [sys.executable, "-m", "camd", *REPORTS[name]]
    environment = os.environ | {"PYTHONPATH": str(CHECKOUT)}
    done = subprocess.run(command, cwd=footage, env=environment, stdout=subprocess.PIPE, check=True)
    assert_keys_kept(name, json.loads(done.stdout))
