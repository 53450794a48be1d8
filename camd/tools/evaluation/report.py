"""Every score of one evaluation."""

from typing import get_args, get_origin

import msgspec
from msgspec.structs import fields, replace

from camd.tools.evaluation.conditions.condition import Condition
from camd.tools.evaluation.days.scoring import DayScore, FalseFall
from camd.tools.evaluation.empty_scenes import EmptyScore
from camd.tools.evaluation.falls import HOLD_SECONDS, ClipOutcome, FallScore, FalseFalls
from camd.tools.evaluation.first_sight import FirstSightScore
from camd.tools.evaluation.masks import MaskScore
from camd.tools.evaluation.nights import NightScore
from camd.tools.evaluation.playback import AS_RECORDED, Playback
from camd.tools.evaluation.rooms import RoomOutcome, RoomScore
from camd.tools.evaluation.tracking import TrackingScore
from camd.tools.evaluation.trespass import TrespassScore


class Results(msgspec.Struct):
    """Each dict is a table of scores by name."""

    schema: int = 1
    playback: Playback = AS_RECORDED
    tracking: dict[str, TrackingScore] = {}
    trespass: dict[str, TrespassScore] = {}
    masks: dict[str, MaskScore] = {}
    falls: dict[str, FallScore] = {}
    false_falls: dict[str, FalseFalls] = {}
    last_frame_held_seconds: float = HOLD_SECONDS
    wrong_clips: list[ClipOutcome] = []
    rooms: dict[str, RoomScore] = {}
    wrong_in_rooms: list[RoomOutcome] = []
    everyday: dict[str, FalseFalls] = {}
    first_sight: dict[str, FirstSightScore] = {}
    empty: dict[str, EmptyScore] = {}
    conditions: list[Condition] = []
    days: dict[str, DayScore] = {}
    wrong_in_days: list[FalseFall] = []
    night: dict[str, NightScore] = {}
    wrong_at_night: list[RoomOutcome] = []

    def include(self, other: "Results", condition: Condition) -> None:
        """Take in the scores under a condition, whose label goes before each name."""
        self.conditions.append(condition)
        prefix = f"{condition.label}/"
        for table in SCORE_TABLES:
            getattr(self, table).update({prefix + name: row for name, row in getattr(other, table).items()})
        for wrong in ("wrong_clips", "wrong_in_rooms", "wrong_in_days", "wrong_at_night"):
            clips = (replace(clip, clip=prefix + clip.clip) for clip in getattr(other, wrong))
            getattr(self, wrong).extend(clips)


SCORE_TABLES = {it.name: get_args(it.type)[1] for it in fields(Results) if get_origin(it.type) is dict}
"""The type of each table's rows."""
