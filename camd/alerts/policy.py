"""How each type of alert is treated. The state machine, the notifications and the outputs ask this table."""

from collections.abc import Callable
from typing import NamedTuple

from camd.config.alerts import AlertSettings


class Reminder(NamedTuple):
    """An acknowledged alert whose condition has not ended is raised anew, with this evidence."""

    after_s: float
    evidence: tuple[str, ...]


class Policy(NamedTuple):
    is_urgent: bool = False
    """It rings phones until someone answers, and is the last to be dropped from a full queue."""
    repeat_s: Callable[[AlertSettings], float] | None = None
    can_be_acknowledged: bool = False
    is_passing: bool = False
    """It is about someone who passes by. It needs no answer, but can be called a false alarm."""
    reminder: Reminder | None = None
    outlives_restart: bool = False
    is_momentary: bool = False
    """It is confirmed and never cleared."""
    ending_is_notified: bool = False
    has_snapshot: bool = True
    evidence_needs_sight: bool = False
    """A repeat that is sent without sight says why there is none, in place of its first evidence."""
    can_be_paused: bool = False
    goes_with: str | None = None
    """Contacts who are told of that type are told of this one too."""


POLICIES = {
    "fall": Policy(
        is_urgent=True,
        repeat_s=lambda settings: settings.fall_repeat_s,
        can_be_acknowledged=True,
        reminder=Reminder(900.0, ("lying", "stayed-down")),
        outlives_restart=True,
        ending_is_notified=True,
        evidence_needs_sight=True,
        can_be_paused=True,
    ),
    "help": Policy(
        is_urgent=True,
        repeat_s=lambda settings: settings.fall_repeat_s,
        can_be_acknowledged=True,
        outlives_restart=True,
        ending_is_notified=True,
        goes_with="fall",
    ),
    "inactivity": Policy(
        is_urgent=True,
        repeat_s=lambda settings: settings.inactivity.repeat_s,
        can_be_acknowledged=True,
        outlives_restart=True,
        ending_is_notified=True,
    ),
    "camera": Policy(outlives_restart=True, ending_is_notified=True, has_snapshot=False),
    "tamper": Policy(ending_is_notified=True),
    "trespass": Policy(is_passing=True),
    "loitering": Policy(is_passing=True),
    "line": Policy(is_passing=True, is_momentary=True),
    "notice": Policy(is_momentary=True, has_snapshot=False, goes_with="fall"),
}
