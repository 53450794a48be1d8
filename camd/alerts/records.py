"""What a rule tells the state machine, and what the machine keeps of each alert."""

from typing import Literal

import msgspec

from camd.events import AlertType, Box, Direction, Event, LastSeen, Posture

Verdict = Literal["holds", "ended", "unseen"]
AlertState = Literal["suspected", "confirmed", "acknowledged"]


class Report(msgspec.Struct, frozen=True, omit_defaults=True):
    """A rule's verdict on one condition. It stands until the rule reports another."""

    type: AlertType
    subject: int
    """The rule's own number for the condition, or 0 if it has only one."""
    verdict: Verdict
    evidence: tuple[str, ...] = ()
    is_sure: bool = True
    """An unsure `holds` is a suspicion. An unsure `ended` does not end a confirmed alert."""
    track: int | None = None
    box: Box | None = None
    zone: str | None = None
    posture: Posture | None = None
    confidence: float | None = None
    direction: Direction | None = None
    count: int | None = None
    last_seen: LastSeen | None = None
    text: str | None = None


class Alert(msgspec.Struct):
    """It is stored as it is, so a new field needs a default."""

    state: AlertState
    report: Report
    """The latest that gave a place."""
    event: Event
    """The latest that was published."""
    reasons: tuple[str, ...]
    """The evidence with which it was raised or confirmed."""
    told_at: float = 0.0
    """The Unix time of `event`."""
    quiet_s: float = 0.0
    """Seconds since `event`."""
    is_seen: bool = True
    is_inherited: bool = False
    """An earlier run raised it, and this run has not yet seen that it holds."""
    unseen_answers: int = 0
    """How often it has been acknowledged in this run since it was last seen to hold."""
    is_muted: bool = False
    """It began during a pause, so nobody has been told of it."""
    is_false: bool = False
    """It was answered as a false alarm. It is kept only so that the same sight does not ring again."""
