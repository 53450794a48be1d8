"""The five measures of whether someone on the floor is noticed, room by room.

A hit is a fall confirmed at or after the fall's start. `prompt` is a share of all falls. `long`, `slow` and
`unseen` are shares of those that end `down`, and `quiet` of the `nofall` clips that end `up`. Other `nofall`
clips are not scored.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import takewhile

import msgspec

from camd import Frame, Pipeline, Recording, Settings
from camd.tools.evaluation.datasets import RoomClip
from camd.tools.evaluation.playback import AS_RECORDED, Playback
from camd.tools.evaluation.retiming import Timeline, as_a_camera, as_filmed, stretched, without
from camd.tools.evaluation.summary import confirmed_falls, percent

MEASURES = ("prompt", "long", "slow", "unseen", "quiet")
HOLD_S = 45.0  # of the last frame
PROMPT_S = 8.0  # from the fall's end
SLOW_S = 10.0  # how long a stretched fall lasts
UNSEEN_AFTER_FALL_S = 1.0  # the body has come to rest by the time that pictures return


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


def replay(
    clip: RoomClip, hold_s: float, timeline: Timeline = as_filmed, playback: Playback = AS_RECORDED
) -> Iterator[Frame]:
    with Recording(clip.video) as recording:
        yield from as_a_camera(recording, timeline, hold_s, playback)


def fall_timelines(start: float, end: float) -> tuple[Timeline, Timeline, Timeline]:
    """A fall as it was filmed, slowed down, and unseen."""
    return as_filmed, stretched(start, end, SLOW_S), without(start, end + UNSEEN_AFTER_FALL_S)


def try_clip(settings: Settings, clip: RoomClip, playback: Playback = AS_RECORDED) -> RoomOutcome:
    start, end = clip.fall or (0.0, 0.0)

    def first_alert(timeline: Timeline, until: float = math.inf) -> float:
        frames = takewhile(lambda frame: frame.time <= until, replay(clip, HOLD_S, timeline, playback))
        times = (frame.time for frame, _ in confirmed_falls(Pipeline(settings), frames))
        return next((time for time in times if time >= start), math.inf)

    if clip.fall is None:
        passed = {"quiet": first_alert(as_filmed) == math.inf}
    elif clip.ends != "down":
        passed = {"prompt": first_alert(as_filmed, until=end + PROMPT_S) < math.inf}
    else:
        filmed, slow, unseen = map(first_alert, fall_timelines(start, end))
        passed = {"prompt": filmed <= end + PROMPT_S, "long": filmed < math.inf}
        passed |= {"slow": slow < math.inf, "unseen": unseen < math.inf}
    return RoomOutcome(clip.video.stem, clip.room, passed)


def score_rooms(outcomes: Sequence[RoomOutcome]) -> dict[str, RoomScore]:
    return {name: _score(group) for name, group in by_room(outcomes).items()}


def by_room(outcomes: Sequence[RoomOutcome]) -> dict[str, Sequence[RoomOutcome]]:
    """With `all` last."""
    groups: dict[str, list[RoomOutcome]] = {}
    for outcome in sorted(outcomes, key=lambda outcome: outcome.room):
        groups.setdefault("all*" if outcome.room == "all" else outcome.room, []).append(outcome)
    return {name: group for name, group in {**groups, "all": outcomes}.items() if group}


def _score(outcomes: Sequence[RoomOutcome]) -> RoomScore:
    verdicts = {name: [each.passed[name] for each in outcomes if name in each.passed] for name in MEASURES}
    return RoomScore(
        falls=len(verdicts["prompt"]),
        left_down=len(verdicts["long"]),
        activities=len(verdicts["quiet"]),
        **{name: percent(sum(passes), len(passes)) for name, passes in verdicts.items()},
    )
