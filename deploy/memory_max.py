"""Work out the unit's MemoryMax, in MiB, from the budget. Exits 2 when the daemon would refuse to start."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from camd.config.loading import load_settings
from camd.errors import CamdError
from camd.kernels import built
from camd.memory.budget import JIT_MIB
from camd.memory.drivers import allowances_mib
from camd.stages import daemon_plan

# The control group also pays for what the budget leaves out: a camera's driver or GStreamer, and file cache.
HEADROOM_MIB = 96
LARGEST_PICTURE = (3840, 2160)  # The page's preview has no room for much more.
SIZED_AS_ASKED = ("picamera:", "jetson:", "demo:")
_CACHE_MIB = 48


def headroom_mib(picture: tuple[int, int]) -> int:
    """For any kind of camera, as the page can choose another long after the limit is set."""
    return max(HEADROOM_MIB, _CACHE_MIB + max(allowances_mib(picture).values()))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=Path("/dev/null"))
    parser.add_argument("--config")
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--set", action="append", default=[])
    arguments = parser.parse_args()
    building_mib = 0
    try:
        settings = load_settings(arguments.config, arguments.profile, arguments.set)
        plan = daemon_plan(settings)
        if not plan.prebuilt and built.exists():  # The daemon will build the rest, in a child.
            plan, building_mib = replace(plan, prebuilt=True), JIT_MIB
        plan.enforce()
    except CamdError as error:
        print(error.for_terminal(), file=sys.stderr)
        return error.exit_status
    asked = plan.picture  # An attached camera, which alone has a driver, gives the size that is asked for.
    # The limit is set before the camera opens. A stream comes as it is, and the page can choose one later.
    if plan.web or not settings.camera.source.strip().lower().startswith(SIZED_AS_ASKED):
        plan = plan.seeing(LARGEST_PICTURE)
    arguments.output.write_text(f"{plan.unit_mib + building_mib + headroom_mib(asked)}\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
