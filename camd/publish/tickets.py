"""What became of each thing that was asked of the broker."""

import time
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

RETRY_SECONDS = 10.0

Verdict = Literal["accepted", "unheard", "refused"]
"""If unheard, the broker took the message, and had nobody to pass it to."""


class Access(NamedTuple):
    verb: Literal["publish", "read"]
    topic: str


@dataclass(slots=True)
class Ticket:
    access: Access
    outcome: Verdict | Literal["lost"] | None = None
    """None until the broker answers, and lost if the connection ends first. An MQTT 3.1.1 broker accepts
    every message, and so does one without QoS 1."""
    issued: float = field(default_factory=time.monotonic)

    @property
    def is_taken(self) -> bool:
        return self.outcome in ("accepted", "unheard")

    @property
    def age(self) -> float:
        return time.monotonic() - self.issued


def is_due(latest: Ticket | None) -> bool:
    """Whether to ask for the first time, or again."""
    if latest and latest.outcome == "refused":
        return latest.age >= RETRY_SECONDS
    return latest is None or latest.outcome == "lost"
