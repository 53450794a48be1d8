"""What the installer asks a release about its classifier. See classifier.sh."""

import argparse
import sys

from camd.classifier.looking import Classifier
from camd.config.loading import load_settings
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.service.model_trial import slowness_warning, try_classifier


def fault() -> str | None:
    try:
        Classifier()
    except CamdError as error:
        return str(error).rpartition(". ")[0]  # Its remedy is for someone who installed with pip.
    return None


def report(settings: Settings) -> str:
    if why := fault():
        return (
            f"There is no classifier, as {why}, so camd watches without it. "
            "To try again, repeat the install with the internet at hand, or with --classifier-file."
        )
    asking = [it for it in settings.cameras if it.classifier.enabled]
    if not asking:
        return "The classifier is installed, and off. The page offers it for watching over someone."
    try:
        trial = try_classifier(asking[0])
    except CamdError as error:
        why = str(error).removeprefix("the classifier does not work, as ")
        return f"The classifier is on, but failed its trial: {why} Falls are still raised without its answer."
    timing = slowness_warning(trial) or f"A look takes {trial.seconds_per_look:.1f} s."
    return f"The classifier is on. {timing}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("question", choices=["suits", "report"])
    parser.add_argument("--config")
    parser.add_argument("--profile", action="append", default=[])
    arguments = parser.parse_args()
    settings = load_settings(arguments.config, arguments.profile)
    if arguments.question == "suits":
        return 1 if any(it.second_look.enabled for it in settings.cameras) or fault() else 0
    print(report(settings))
    return 0


if __name__ == "__main__":
    sys.exit(main())
