"""The budget of a daemon with several cameras. They share one runtime, so each adds only its own part."""

import math
from collections.abc import Sequence

from camd.memory.budget import BASE_MIB, FETCHING_MIB, JIT_MIB, WEB_MIB, Plan


def shared_mib(plan: Plan) -> float:
    """The part of one camera's plan that all cameras of its daemon share."""
    fetching = FETCHING_MIB * (plan.contacts or plan.heartbeat)
    return BASE_MIB + WEB_MIB * plan.web + fetching + JIT_MIB * (not plan.prebuilt)


def allowed_mib(plans: Sequence[Plan]) -> int:
    first, *further = plans
    return first.allowed_mib + sum(math.ceil(it.allowed_mib - shared_mib(it)) for it in further)
