"""What the installer asks a release about its second look. See second_look.sh."""

import argparse
import sys

from camd.config.loading import load_settings
from camd.errors import CamdError
from camd.pose.network import Network


def fault() -> str | None:
    try:
        Network()
    except CamdError as error:
        return str(error).partition(". ")[0]  # Its remedy is for someone who installed with pip.
    return None


def report() -> str:
    if why := fault():
        return (
            f"There is no second look, as {why}, so camd watches without it. "
            "To try again, repeat the install with the internet at hand."
        )
    return "The second look is on."


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("question", choices=["report"])
    parser.add_argument("--config")
    parser.add_argument("--profile", action="append", default=[])
    arguments = parser.parse_args()
    if any(it.second_look.enabled for it in load_settings(arguments.config, arguments.profile).cameras):
        print(report())
    return 0


if __name__ == "__main__":
    sys.exit(main())
