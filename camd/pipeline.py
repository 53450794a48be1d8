"""A frame in, events out. No I/O and no clock: the same frames and timestamps give the same events."""

# `_lap` is also given the results of stages that have none.
# mypy: disable-error-code="func-returns-value"

from collections.abc import Sequence
from time import perf_counter
from typing import TYPE_CHECKING, TypeVar

import msgspec
import numpy as np

from camd.alerts.machine import Alerts
from camd.config.settings import Settings
from camd.events import Box, Event, EventStamper, Track
from camd.feedback import HELD
from camd.frame import Frame
from camd.memory.budget import Plan
from camd.people.people import People
from camd.people.postures import POSTURES
from camd.people.screens.finder import Screen
from camd.rules.inactivity.rule import InactivityRule
from camd.scene.background.empty_room import Room, picture_of
from camd.scene.scaling import analysis_size
from camd.stages import Stages, ready_stages
from camd.tracking.state.person_size import Sample
from camd.tracking.state.tracks import LIVE, TENTATIVE

if TYPE_CHECKING:
    from camd.classifier.questions import ClassifierClient
    from camd.pose.questions import PoseClient
    from camd.rules.classifier.rule import ClassifierRule
    from camd.rules.second_look.scheduler import SecondLook

STAGES = ("scale", "background", "blobs", "tracking", "appearance", "behaviour")
LONGEST_STEP_S = 2.0  # time in which nothing was seen is no evidence of anything
EMPTY_SHARE = 0.01  # of the picture may be foreground in an empty room: a curtain, a screen
Result = TypeVar("Result")


class PipelineState(msgspec.Struct, frozen=True):
    armed: bool
    people: int
    zones: dict[str, int]
    open_alerts: list[Event]
    lines: dict[str, dict[str, int]] = {}
    """How many have crossed each line since the start, by direction."""
    still_down: list[Event] = []
    """The `cleared` event of each acknowledged fall from which nobody has risen."""
    blind: str | None = None
    """Why a person would not be seen now, as a word of `tamper` evidence such as `web` or `dark`."""
    screens: list[Screen] = []


class Pipeline:
    """Tracks the people in one camera's frames. Raises BudgetError when the settings cannot fit."""

    def __init__(
        self,
        settings: Settings | None = None,
        run_id: str = "0",
        pose_client: "PoseClient | None" = None,
        *,
        in_daemon: bool = False,
        classifier_client: "ClassifierClient | None" = None,
    ) -> None:
        """The clients run the models that are on. By default those run in this process."""
        self.settings = settings = settings or Settings()
        self.armed = settings.alerts.armed
        self.stamper = EventStamper(settings.camera.name, run_id)
        self.stage_seconds = dict.fromkeys(STAGES, 0.0)
        """The time spent in each stage so far. It is reported, and never affects a result."""
        self._stages = ready_stages(settings, in_daemon)
        self.alerts = Alerts(settings.alerts, self.stamper)
        self._to_acknowledge: list[str | None] = []
        self.inactivity = InactivityRule(settings)
        self._pose_client, self._classifier_client = pose_client, classifier_client
        self._second_look: SecondLook | None = None
        self._classifier: ClassifierRule | None = None
        self._time: float | None = None
        self._rooms: list[Room] = []
        self._screens: tuple[Sequence[Box], Sequence[Box]] = ((), ())
        self._wall_time = self._clock = self._lap_start = 0.0

    def process(self, frame: Frame) -> list[Event]:
        step = self._advance(frame)
        self._take(frame)
        return self._look(frame, step)

    def catch_up(self, earlier: Sequence[Frame], frame: Frame) -> list[Event]:
        """Like `process` on each. If nothing showed before or shows now, only time passes in `earlier`."""
        events = []
        if earlier and self.spare_s:
            self._take(frame)
            if self._lap("background", self._stages.scene.shows_nothing()):
                for it in earlier:
                    events += self._follow_blobs(it, self._advance(it))
                return events + self._look(frame, self._advance(frame))
        for it in earlier:
            events += self.process(it)
        return events + self.process(frame)

    def _take(self, frame: Frame) -> None:
        self._lap_start = perf_counter()
        self._lap("scale", self._stages.view.take(frame))

    def _look(self, frame: Frame, step: float) -> list[Event]:
        stages, lap = self._stages, self._lap
        stages.people.screens.follow_shots()
        lap("background", stages.scene.subtract(self._clock))
        lap("blobs", stages.view.find_blobs())
        return self._follow_blobs(frame, step)

    def _follow_blobs(self, frame: Frame, step: float) -> list[Event]:
        stages, lap = self._stages, self._lap
        lap("tracking", stages.tracker.follow(step))
        lap("appearance", stages.tracker.learn_appearance())
        events = lap("behaviour", self._judge(step, frame.time, self._wall_time))
        if stages.trails:
            events = self._with_trails(events)
            lap("tracking", stages.trails.follow(frame.time, step))
        lap("background", stages.scene.learn(self._clock, stages.feedback))
        return events

    def _judge(self, step: float, now: float, wall_time: float) -> list[Event]:
        """From tracks to people, to rules, to alerts. Alerts come before track events."""
        people, rules, alerts = self._stages.people, self._stages.rules, self.alerts
        alerts.pass_time(step, now, wall_time)
        while self._to_acknowledge:
            self.acknowledge_now(self._to_acknowledge.pop(0))
        people.follow(step)
        rules.check(step, self.armed, alerts)
        if self.inactivity.is_on or alerts.get("inactivity"):
            self.inactivity.check(people, alerts)
        if self._second_look:
            self._second_look.check(self._clock)
        if self._classifier:
            self._classifier.check(step)
        alerts.repeat_due()
        events = alerts.take(self.settings.memory.max_events)
        rules.track_events.announce(step, events, self.stamper, now, wall_time)
        return events

    def finish(self) -> list[Event]:
        """The events that end the open tracks and alerts. Falls and inactivity are left open."""
        self._stages.rules.forget_people()
        self.alerts.stop()
        ends = self._stages.rules.track_events.end_all(self.stamper, self._time or 0.0, self._wall_time)
        return self._with_trails(self.alerts.take() + ends, finished=True)

    def refined_boxes(self) -> list[tuple[int, int, Box]]:
        """The frame (from 1), track and box of all that the last `process` or `finish` refined for good."""
        rows = self._stages.trails.settled.tolist() if self._stages.trails else []
        return sorted((frame, track, self._stages.view.box(box)) for frame, track, *box in rows)

    def tracks(self) -> list[Track]:
        stages, tracks = self._stages, []
        live = np.flatnonzero(stages.tracks["status"] == LIVE)
        rows = stages.tracks[["id", "x", "y", "width", "height", "shared", "unseen"]][live].tolist()
        people = stages.feedback["person"][live].tolist()
        postures = stages.people.figures.table["posture"][live]
        for row, person, posture in zip(rows, people, postures, strict=True):
            number, x, y, width, height, shared, unseen = row
            box = stages.view.box([x - width / 2, y - height / 2, x + width / 2, y + height / 2])
            tracks.append(Track(number, box, POSTURES[posture], round(person, 2), shared or unseen > 0))
        return tracks

    def state(self) -> PipelineState:
        rules = self._stages.rules
        return PipelineState(
            self.armed,
            rules.people_in_view,
            rules.zones.occupancy(),
            self.alerts.unmuted,
            rules.lines.counts(),
            self.alerts.still_down,
            rules.blind,
            self._stages.people.screens.screens,
        )

    def counters(self) -> dict[str, int]:
        return {
            **self._stages.tracker.counters(),
            "blobs_dropped": self._stages.scene.blobs.dropped,
            "events_deferred": int(self._stages.rules.signals.tally["deferred"][0]),
            "falls_refused": int(self._stages.rules.signals.tally["falls_refused"][0]),
            **({"second_looks": self._second_look.looks} if self._second_look else {}),
            **({"classifier_looks": self._classifier.looks.count} if self._classifier else {}),
        }

    def skeletons(self) -> list[list[tuple[float, float]]]:
        """Those that the second look holds to be lying, as points in the order of `JOINTS`."""
        answers, place = self._second_look.skeletons if self._second_look else [], self._stages.view.box
        return [[place([x, y, x, y])[:2] for x, y in answer.skeleton] for answer in answers]

    def acknowledge(self, incident: str | None = None) -> None:
        """Clear the confirmed falls and inactivity, or only `incident`, at the next frame."""
        self._to_acknowledge.append(incident)

    def acknowledge_now(self, incident: str | None, by: str | None = None, is_false: bool = False) -> None:
        """For a daemon, whose next frame may be a restart away. `alerts.take` gives the events."""
        for alert in self.alerts.acknowledge(incident, by, is_false):
            if alert.report.type == "inactivity":
                self.inactivity.restart_clocks(alert)

    def reconfigure(self, settings: Settings) -> None:
        """Take new zones, lines, ignore masks and alert settings, keeping the tracks and the background."""
        self._stages.rules.configure(settings)
        self.settings = msgspec.structs.replace(
            self.settings,
            camera=msgspec.structs.replace(self.settings.camera, place=settings.camera.place),
            alerts=settings.alerts,
            zone=settings.zone,
            line=settings.line,
            ignore=settings.ignore,
        )
        self.alerts.settings = settings.alerts
        self.inactivity.configure(self.settings)

    def recall_screens(self, known: Sequence[Box], refused: Sequence[Box]) -> None:
        """Take the screens of an earlier run, and the places that the user says are none."""
        self._screens = (known, refused)
        self._stages.people.screens.recall(known, refused)

    def person_height(self, foot: float) -> float | None:
        """The learnt height of a person whose feet are at `foot`, as fractions of the picture's height."""
        if self.settings.unwarp.is_round:  # no row of a round picture has one height
            return None
        return self._stages.person_size.height_at(foot)

    @property
    def size_samples(self) -> list[Sample]:
        """What the person height was learnt from. Save it, and set it again after a restart."""
        return self._stages.person_size.export()

    @size_samples.setter
    def size_samples(self, samples: list[Sample]) -> None:
        self._stages.person_size.restore(samples)

    @property
    def room_is_empty(self) -> bool:
        """Nobody is tracked, no fall is open or acknowledged, and the light and the view are steady."""
        stages, labels = self._stages, self._stages.scene.blobs.labels
        return not (
            self._time is None
            or stages.scene.settling
            or stages.scene.steadiness.is_changing
            or self.alerts.of_type("fall")
            or self.alerts.of_type("tamper")
            or (stages.tracks["status"] == LIVE).any()
            or stages.feedback["hold"].max() >= HELD
            or np.count_nonzero(labels) > EMPTY_SHARE * labels.size
        )

    @property
    def spare_s(self) -> float:
        """How long frames can wait for `catch_up`: until the background learns, or 0 if anything shows.

        Taking out grain and rain, and following a screen, need every frame. So does an alert that is near.
        """
        scene, rules = self._stages.scene, self._stages.rules
        if not scene.is_calm or self.people.screens.any_plays:
            return 0.0
        if rules.tamper.is_suspected or rules.blindness.is_suspected or self.inactivity.is_nearly_due:
            return 0.0
        if self._second_look and self._second_look.is_waiting:
            return 0.0
        statuses = self._stages.tracks["status"].tolist()
        return 0.0 if LIVE in statuses or TENTATIVE in statuses else scene.next_tick - self._clock

    def export_room(self) -> Room | None:
        """A copy of the background, with nothing hidden. None on a panorama, which turns as people move."""
        if self._time is None or self.settings.unwarp.is_round:
            return None
        return picture_of(self._stages.scene.background, self.analysis_size)

    def restore_room(self, room: Room) -> None:
        """Start from an exported room, if the view matches it. Call it for each lighting, the latest last."""
        if not isinstance(room, np.ndarray) or room.dtype != np.uint8 or room.ndim != 3 or len(room) != 3:
            raise ValueError("a room must be a uint8 array of 3 planes, as export_room gives it")
        if self._time is not None:
            raise ValueError("a room can only be restored before the first frame")
        if not self.settings.unwarp.is_round:
            self._rooms.insert(0, room)

    @property
    def blind(self) -> str | None:
        return self._stages.rules.blind

    @property
    def mask(self) -> np.ndarray:
        """The last frame's foreground, 255 on 0, to lay over the picture. The next read overwrites it."""
        return self._stages.view.mask()

    @property
    def analysis_size(self) -> tuple[int, int]:
        return self._stages.scene.size

    @property
    def people(self) -> People:
        return self._stages.people

    @property
    def memory_plan(self) -> Plan:
        return self._stages.plan

    def _lap(self, stage: str, result: Result) -> Result:
        """Charge the time since the last lap to `stage`. Calling the stage from here would cost 2% more."""
        now = perf_counter()
        self.stage_seconds[stage] += now - self._lap_start
        self._lap_start = now
        return result

    def _with_trails(self, events: list[Event], finished: bool = False) -> list[Event]:
        if trails := self._stages.trails:
            trails.settle(finished)
            for index, event in enumerate(events):
                if event.state == "end" and event.track is not None:
                    trail = trails.of(event.track, self._stages.view.box)
                    events[index] = msgspec.structs.replace(event, trail=trail)
        return events

    def _advance(self, frame: Frame) -> float:
        """The time since the last frame."""
        if self._time is None:
            self._fit_to(frame)
        step = 0.0 if self._time is None else min(max(frame.time - self._time, 0.0), LONGEST_STEP_S)
        self._time, self._wall_time = frame.time, frame.time if frame.wall_time is None else frame.wall_time
        self._clock += step
        return step

    def _fit_to(self, frame: Frame) -> None:
        size = analysis_size(frame.shown_size, self.settings.scene.max_pixels)
        if size != self.analysis_size and not self.settings.unwarp.is_round:
            samples = self.size_samples
            del self._stages  # first, so that two arenas never exist at once
            self._stages = Stages(self.settings, size)
            self.size_samples = samples
            self.recall_screens(*self._screens)
        self._stages.scene.expect(self._rooms)
        self._rooms = []
        if self.settings.second_look.enabled:
            self._start_second_look()
        if self.settings.classifier.enabled:
            self._start_classifier()

    def _start_second_look(self) -> None:
        from camd.rules.second_look.scheduler import SecondLook

        if (pose_client := self._pose_client) is None:
            from camd.pose.examining import InProcess

            pose_client = InProcess()
        stages = self._stages
        self._second_look = SecondLook(
            self.settings, pose_client, stages.context, stages.people, stages.rules, self.alerts
        )

    def _start_classifier(self) -> None:
        from camd.rules.classifier.rule import ClassifierRule

        if (client := self._classifier_client) is None:
            from camd.classifier.in_process import InProcess

            client = InProcess()
        people, falls = self._stages.people, self._stages.rules.falls
        self._classifier = ClassifierRule(self.settings, client, people, falls, self.inactivity, self.alerts)
