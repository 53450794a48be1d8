"""What the installer asks a release about its second look. See second_look.sh."""

import argparse
import sys

from camd.config.loading import load_settings
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.memory.board import fits_second_look
from camd.pose.network import Network


def fault() -> str | None:
    try:
        Network()
    except CamdError as error:
        return str(error).partition(". ")[0]  # Its remedy is for someone who installed with pip.
    return None


def report(settings: Settings) -> str:
    if why := fault():
        return (
            f"There is no second look, as {why}, so camd watches by silhouettes alone. "
            "To try again, repeat the install with the internet at hand."
        )
    if settings.second_look.enabled:
        return "The second look is on."
    if not fits_second_look():
        return "The second look is off: it is for boards with 1 GB or more."
    return "The second look is installed, and off. The page offers it for watching over someone."


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("question", choices=["suits", "report"])
    parser.add_argument("--config")
    parser.add_argument("--profile", action="append", default=[])
    arguments = parser.parse_args()
    if arguments.question == "suits":
        return 0 if fits_second_look() and not fault() else 1
    print(report(load_settings(arguments.config, arguments.profile)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
