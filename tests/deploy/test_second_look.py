"""The installer's steps for the second look."""

import shutil

import pytest

from camd.config.toml_text import read_toml
from camd.pose import model
from tests.deploy.release import CARE, LOOK, Release
from tests.support.paths import CHECKOUT
from tests.support.pose import needs_model


@pytest.fixture
def release(tmp_path):
    return Release(tmp_path, "pose")


def test_pip_is_asked_for_the_extra_and_never_for_camd_by_name(release):
    release.call("add_second_look")
    extra = read_toml(CHECKOUT / "pyproject.toml")["project"]["optional-dependencies"]["second-look"]
    assert (release.prefix / "asked").read_text().split() == extra


def test_a_litert_that_does_not_install_fails_nothing(release):
    release.program("pip", "exit 1")
    assert "LiteRT did not install. Going on" in release.call("add_second_look")


def test_a_failed_fetch_fails_nothing(release):
    assert "the pose model was not fetched. Going on" in release.call("add_second_look")
    assert "model is missing, so camd watches without it" in release.call("report_second_look", LOOK)


@pytest.mark.parametrize("damage", [b"", b"!"])
def test_an_upgrade_takes_the_last_model_if_it_is_whole(release, damage):
    release.last_fetched.mkdir(parents=True)
    (release.last_fetched / model.FILE_NAME).write_bytes(needs_model().read_bytes() + damage)
    assert ("was not fetched" in release.call("add_second_look")) == bool(damage)
    assert ("model is damaged" in release.call("report_second_look", LOOK)) == bool(damage)


def test_the_report_follows_the_settings_which_win_over_the_profile(release):
    shutil.copytree(needs_model().parent, release.fetched)
    assert release.call("report_second_look", CARE + LOOK) == "The second look is on."
    release.settings.write_text("[second_look]\nenabled = false\n")
    assert release.call("report_second_look", CARE + LOOK) == ""


def test_a_litert_that_crashes_is_reported(release):
    release.program("python", "kill -ILL $$")
    assert "does not run here" in release.call("report_second_look", LOOK)
