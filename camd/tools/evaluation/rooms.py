"""The five measures of whether someone on the floor is noticed, room by room."""

from __future__ import annotations

from collections.abc import Sequence

import msgspec

from camd.tools.evaluation.summary import percent

MEASURES = ("prompt", "long", "slow", "unseen", "quiet")


class RoomOutcome(msgspec.Struct, frozen=True):
    clip: str
    room: str
    passed: dict[str, bool]
    """Only the measures that apply to the clip."""

    @property
    def failed(self) -> list[str]:
        return [measure for measure, passed in self.passed.items() if not passed]


class RoomScore(msgspec.Struct, frozen=True):
    """Each count is followed by the percentages of it."""

    falls: int
    prompt: float | None
    left_down: int
    long: float | None
    slow: float | None
    unseen: float | None
    activities: int
    quiet: float | None


def score_rooms(outcomes: Sequence[RoomOutcome]) -> dict[str, RoomScore]:
    groups: dict[str, list[RoomOutcome]] = {}
    for outcome in sorted(outcomes, key=lambda outcome: outcome.room):
        groups.setdefault("all*" if outcome.room == "all" else outcome.room, []).append(outcome)
    return {name: _score(group) for name, group in {**groups, "all": outcomes}.items() if group}


def _score(outcomes: Sequence[RoomOutcome]) -> RoomScore:
    verdicts = {name: [each.passed[name] for each in outcomes if name in each.passed] for name in MEASURES}
    return RoomScore(
        falls=len(verdicts["prompt"]),
        left_down=len(verdicts["long"]),
        activities=len(verdicts["quiet"]),
        **{name: percent(sum(passes), len(passes)) for name, passes in verdicts.items()},
    )
