"""Work out the unit's MemoryMax, in MiB, from the budget. Exits 2 when the daemon would refuse to start."""

import argparse
import math
import sys
from dataclasses import replace
from pathlib import Path

from camd.config.home import MAX_CAMERAS
from camd.config.loading import load_settings
from camd.errors import CamdError
from camd.kernels import built
from camd.memory.board import SYSTEM_MIB, board_mib
from camd.memory.budget import JIT_MIB, Plan
from camd.memory.drivers import allowances_mib
from camd.memory.total import Total
from camd.stages import daemon_total

# The control group also pays for what the budget leaves out: a camera's driver or GStreamer, and file cache.
HEADROOM_MIB = 96
LARGEST_PICTURE = (3840, 2160)  # The page's preview has no room for much more.
SIZED_AS_ASKED = ("picamera:", "jetson:", "demo:")
_CACHE_MIB = 48


def headroom_mib(picture: tuple[int, int]) -> int:
    """For any kind of camera, as the page can choose another long after the limit is set."""
    return max(HEADROOM_MIB, _CACHE_MIB + max(allowances_mib(picture).values()))


def at_its_largest(plan: Plan) -> Plan:
    """The limit is set before a camera opens. A stream comes as it is, and the page can choose one later."""
    is_fixed = not plan.web and plan.source.strip().lower().startswith(SIZED_AS_ASKED)
    return plan if is_fixed else plan.seeing(LARGEST_PICTURE)


def further_mib(plan: Plan) -> int:
    """For one more camera: a stream of any size, or an attached one with its driver."""
    attached = plan.limit_mib + max(allowances_mib(plan.picture).values()) if plan.web else plan.allowed_mib
    return math.ceil(max(at_its_largest(plan).limit_mib, attached) - plan.shared_mib)


def ceiling_mib(total: Total) -> int:
    """With the page, it also covers the cameras that could be added, as far as the board has room for them.

    A limit above the board's memory would let a leak take the whole system down.
    """
    first, *further = total.plans.values()
    to_come = (MAX_CAMERAS - len(total.plans)) * further_mib(first) if first.web else 0
    shared = math.ceil(total.shared_mib - first.shared_mib) + sum(total.children_mib.values())
    cameras = at_its_largest(first).limit_mib + sum(map(further_mib, further))
    present = cameras + shared + headroom_mib(first.picture)
    return max(present, min(present + to_come, board_mib() - SYSTEM_MIB))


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
        total = daemon_total(settings)
        if built.exists() and not all(it.prebuilt for it in total.plans.values()):
            total = Total({name: replace(it, prebuilt=True) for name, it in total.plans.items()})
            building_mib = JIT_MIB  # The daemon will build the rest, in a child.
        total.enforce()
    except CamdError as error:
        print(error.for_terminal(), file=sys.stderr)
        return error.exit_status
    arguments.output.write_text(f"{ceiling_mib(total) + building_mib}\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
