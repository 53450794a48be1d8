"""The budget of a daemon. Each camera is held to its own plan, and what they share is counted once."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from camd.errors import BudgetError
from camd.memory.board import SYSTEM_MIB, board_mib
from camd.memory.budget import Plan
from camd.memory.children import SENDER_MIB


@contextmanager
def naming(camera: str, cameras: int) -> Iterator[None]:
    """Among several cameras, a BudgetError says whose it is."""
    try:
        yield
    except BudgetError as error:
        if cameras == 1:
            raise
        raise BudgetError(f'camera "{camera}", counted as if it were alone: {error}') from None


@dataclass(frozen=True)
class Total:
    plans: Mapping[str, Plan]
    """By the cameras' names. With one, every figure here is its plan's."""

    @property
    def first(self) -> Plan:
        return next(iter(self.plans.values()))

    @property
    def shared_mib(self) -> float:
        return max(it.shared_mib for it in self.plans.values())

    @property
    def planned_parts(self) -> dict[str, float]:
        """What each camera adds. The first brings all that is shared."""
        return self._parts(lambda plan: plan.process_mib)

    @property
    def limit_parts(self) -> dict[str, int]:
        return {name: math.ceil(mib) for name, mib in self._parts(lambda plan: plan.limit_mib).items()}

    @property
    def process_mib(self) -> float:
        return sum(self.planned_parts.values())

    @property
    def limit_mib(self) -> int:
        return sum(self.limit_parts.values())

    @property
    def allowed_mib(self) -> int:
        """With the cameras' drivers."""
        return self.limit_mib + sum(it.allowed_mib - it.limit_mib for it in self.plans.values())

    @property
    def children_mib(self) -> dict[str, int]:
        """One of each serves all cameras."""
        each = [it.children_mib for it in self.plans.values()]
        return {name: max(it.get(name, 0) for it in each) for lines in each for name in lines}

    @property
    def unit_mib(self) -> int:
        """The limit on the daemon and its children together."""
        return self.limit_mib + sum(self.children_mib.values())

    def enforce(self) -> None:
        """Names every camera that does not fit."""
        faults = []
        for name, plan in self.plans.items():
            try:
                with naming(name, len(self.plans)):
                    plan.enforce()
            except BudgetError as error:
                faults.append(str(error))
        if faults:
            raise BudgetError(" Also, ".join(faults))

    def enforce_board(self) -> None:
        """For a camera that is being added. A start never asks, as a refusal would leave nobody watching."""
        plans = self.plans.values()
        needed = self.process_mib + self.allowed_mib - self.limit_mib + SENDER_MIB * self.first.contacts
        needed += max(it.classifier_mib * it.classifier for it in plans)
        needed += max(it.pose_client_mib * it.second_look for it in plans)
        if needed > (free := board_mib() - SYSTEM_MIB):
            raise BudgetError(
                f"{len(plans)} cameras need {needed:.0f} MiB, and this board has {free} beside its system. "
                "Put a camera on another board, and give both the same home.name."
            )

    def _parts(self, whole_mib: Callable[[Plan], float]) -> dict[str, float]:
        parts = {name: max(whole_mib(it) - it.shared_mib, 0) for name, it in self.plans.items()}
        return parts | {next(iter(parts)): whole_mib(self.first) + (self.shared_mib - self.first.shared_mib)}
