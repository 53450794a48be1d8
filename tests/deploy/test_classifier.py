"""The installer's steps for the classifier."""

import re
import shutil

import pytest

from camd import load_settings
from camd.classifier import model
from camd.service import model_trial
from deploy import classifier
from tests.deploy.release import CARE, CLASSIFIER, LOOK, OUTDOOR, Release
from tests.support.classifier import needs_classifier
from tests.support.kernels import require_prebuilt_kernels


@pytest.fixture
def release(tmp_path):
    yield Release(tmp_path, "classifier")
    shutil.rmtree(tmp_path)  # pytest keeps its last folders, and the model is large.


@pytest.fixture
def whole(release):
    require_prebuilt_kernels()
    release.fetched.mkdir()
    (release.fetched / model.FILE_NAME).symlink_to(needs_classifier())
    return release


def test_a_failed_fetch_fails_nothing_and_turns_nothing_on(release):
    assert "model was not fetched. Going on" in release.call("add_classifier")
    assert release.call("with_model", CARE, "") == CARE
    assert "model is missing, so camd watches without it" in release.call("report_classifier", CARE)


def test_a_given_file_is_kept_once_for_this_release_and_the_next(release):
    assert "Wrote" in release.call("add_classifier", needs_classifier())
    for is_new_release in (False, True):
        if is_new_release:
            shutil.rmtree(release.fetched)
        assert "already" in release.call("add_classifier").splitlines()[-1]
        assert (release.fetched / model.FILE_NAME).samefile(release.prefix / "models" / model.FILE_NAME)
    assert list(release.fetched.glob("*.LICENSE"))


@pytest.mark.parametrize("damage", [b"", b"!"])
def test_an_upgrade_takes_a_model_that_was_fetched_by_hand_if_it_is_whole(release, damage):
    release.last_fetched.mkdir(parents=True)
    (release.last_fetched / model.FILE_NAME).write_bytes(needs_classifier().read_bytes() + damage)
    assert ("was not fetched" in release.call("add_classifier")) == bool(damage)
    assert (release.fetched / model.FILE_NAME).exists() != bool(damage)


@pytest.mark.parametrize(
    ("chosen", "old", "saved"),
    [
        (f"--profile pi-zero2{CARE}", "", f"--profile pi-zero2{CARE}{CLASSIFIER}"),
        (CARE, OUTDOOR, CARE + CLASSIFIER),
        ("", "", ""),
        (OUTDOOR, CARE + CLASSIFIER, OUTDOOR),
        (OUTDOOR + LOOK, "", OUTDOOR + LOOK),
        (LOOK + CARE, "", LOOK + CARE),
        (CARE, CARE, CARE),
        (CARE, CARE + LOOK, CARE + LOOK),
        (CARE + LOOK, CARE + LOOK, CARE + LOOK),
        (CARE, CARE + CLASSIFIER, CARE + CLASSIFIER),
        (CARE + CLASSIFIER, CARE + LOOK, CARE + CLASSIFIER),
    ],
)
def test_it_comes_with_a_new_choice_of_care_and_an_upgrade_changes_nothing(whole, chosen, old, saved):
    assert whole.call("with_model", chosen, old) == saved


@pytest.mark.parametrize("settings", ["[memory]\nprocess_mib = 20", "[second_look]\nenabled = true"])
def test_settings_that_would_not_start_or_have_the_second_look_go_without(whole, settings):
    whole.settings.write_text(settings)
    assert whole.call("with_model", CARE, "") == CARE


def test_the_report_times_a_look_if_the_settings_leave_it_on(whole):
    said = whole.call("report_classifier", CLASSIFIER)
    assert re.match(r"The classifier is on\. (A look takes [\d.]+ s|This board is too slow)", said)
    whole.settings.write_text("[classifier]\nenabled = false\n")
    assert "installed, and off" in whole.call("report_classifier", CLASSIFIER)


def test_a_trial_that_fails_gives_its_cause_and_leaves_the_classifier_on(monkeypatch):
    needs_classifier()
    hurried = model_trial.CLASSIFIER._replace(seconds_for=lambda question: 0.0)
    monkeypatch.setattr(model_trial, "CLASSIFIER", hurried)
    said = classifier.report(load_settings(profiles=["classifier"]))
    assert said.startswith("The classifier is on, but") and "did not answer in time" in said


def test_a_numpy_that_crashes_is_reported(release):
    release.program("python", "kill -ILL $$")
    assert release.call("with_model", CARE, "") == CARE
    assert "does not run here" in release.call("report_classifier", CARE)
