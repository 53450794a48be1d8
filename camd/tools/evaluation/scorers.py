"""Runs the pipeline over one piece of labelled footage, from a cold start, and scores it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

import cv2
import msgspec
import numpy as np

from camd.capture.recording import Recording
from camd.config.settings import Settings
from camd.errors import SettingsError
from camd.events import Event
from camd.frame import Frame
from camd.pipeline import Pipeline
from camd.tools.evaluation.datasets import Footage, read_mot, read_scored_frames
from camd.tools.evaluation.falls import HOLD_SECONDS, LEAD_SECONDS, ClipOutcome
from camd.tools.evaluation.first_sight import Sightings, Wait
from camd.tools.evaluation.masks import MaskScore, MaskTally
from camd.tools.evaluation.playback import (
    AS_RECORDED,
    Playback,
    hold_first_frame,
    hold_last_frame,
    with_mirrored_zones,
)
from camd.tools.evaluation.summary import confirmations
from camd.tools.evaluation.tracking import Rows, TrackingScore, frame_errors, rows_by_frame, score_tracking
from camd.tools.evaluation.trespass import TrespassScore, score_trespass
from camd.tools.evaluation.truth_masks import with_truth
from camd.tools.output.pictures import scale_mask, to_pixels
from camd.tools.output.sheet import Sheet, draw_boxes_against_truth, draw_mask_errors

Label = TypeVar("Label")


class TrackingOutcome(NamedTuple):
    score: TrackingScore
    trespass: TrespassScore | None
    """None when the settings have no trespass zone."""
    fall_alerts: int
    seconds: float
    waits: list[Wait]


class MaskOutcome(NamedTuple):
    score: MaskScore
    fall_alerts: int
    seconds: float


def evaluate_tracking(
    settings: Settings, folder: str | Path, playback: Playback = AS_RECORDED, sheet: Sheet | None = None
) -> TrackingOutcome:
    """Score tracks, and trespass in the settings' zones, on a MOTChallenge-style folder."""
    footage = Footage.with_tracks(Path(folder))
    if footage is None:
        raise SettingsError(f"{folder} has neither gt.txt nor gt/gt.txt")
    run: _Run[tuple[int, tuple[int, Rows]]] = _Run(settings, playback)
    # The wait for a trespass is measured with the whole picture as the zone.
    unzoned = Pipeline(msgspec.structs.replace(settings, zone=())) if settings.zone else None
    sightings, trespassers = Sightings(), set[int | None]()
    truths, results, sizes = [], [], []
    with Recording(footage.video, fps=footage.fps) as recording:
        labelled = ((frame, (frame.size[0], label)) for frame, label in with_boxes(recording, footage.truth))
        for frame, (width, (number, truth)) in run.play(labelled):
            truth[:, 0] = played = len(run.times)
            truth[:, (2, 4)] *= frame.size[0] / width  # a condition may squeeze the picture
            if playback.mirror:
                truth[:, 2] = frame.size[0] - truth[:, 2] - truth[:, 4]
            result = _track_rows(run.pipeline, played, frame.size)
            events = unzoned.process(frame) if unzoned else run.events
            trespassers.update(alert.track for alert in confirmations(events, "trespass"))
            seen = _track_rows(unzoned, played, frame.size) if unzoned else result
            sightings.add(frame.time, frame.size, truth, seen, trespassers)
            truths.append(truth)
            results.append(result)
            sizes.append(frame.size)
            if sheet is not None:
                errors = frame_errors(truth[:, 2:], result[:, 2:])
                sheet.offer(
                    number, frame.time, errors, partial(draw_boxes_against_truth, frame, truth, result)
                )
    trespass = None
    if any(zone.raises("trespass") for zone in settings.zone):
        fractions = [truth / (1, 1, *size, *size) for truth, size in zip(truths, sizes, strict=True)]
        trespass = score_trespass(run.settings.zone, np.concatenate(fractions), run.times, run.alerts)
    score = score_tracking(np.concatenate(truths), np.concatenate(results))
    return TrackingOutcome(score, trespass, len(run.fall_times()), run.seconds(), sightings.waits())


def _track_rows(pipeline: Pipeline, number: int, size: tuple[int, int]) -> Rows:
    rows = [(number, track.id, *to_pixels(track.box, size)) for track in pipeline.tracks()]
    return np.array(rows, np.float64).reshape(-1, 6)


def evaluate_masks(
    settings: Settings, folder: str | Path, playback: Playback = AS_RECORDED, sheet: Sheet | None = None
) -> MaskOutcome:
    """Score the foreground on a CDnet-style folder."""
    footage = Footage.with_masks(Path(folder))
    if footage is None:
        raise SettingsError(f"{folder} has neither truth.mkv nor groundtruth/")
    first, last = read_scored_frames(Path(folder))
    run: _Run[tuple[int, np.ndarray]] = _Run(settings, playback)
    tally = MaskTally()
    with Recording(footage.video, fps=footage.fps) as recording:
        for frame, (number, truth) in run.play(with_truth(recording, footage.truth)):
            if not first <= number <= last:
                continue
            if truth.shape[::-1] != frame.size:  # squeezed
                truth = cv2.resize(truth, frame.size, interpolation=cv2.INTER_NEAREST_EXACT)
            mask = scale_mask(run.pipeline.mask, frame.size)
            false, missed = tally.add(np.fliplr(truth) if playback.mirror else truth, mask)
            if sheet is not None:
                errors = int(np.count_nonzero(false | missed))
                sheet.offer(number, frame.time, errors, partial(draw_mask_errors, frame, false, missed))
    return MaskOutcome(tally.score(), len(run.fall_times()), run.seconds())


def evaluate_fall(
    settings: Settings, video: str | Path, fall_start: float | None, playback: Playback = AS_RECORDED
) -> ClipOutcome:
    """Run one clip with its last frame held. `fall_start` is None for a daily activity."""
    if playback.reverse:
        raise SettingsError("a fall played backwards is no fall, so fall clips cannot be reversed")
    run: _Run[None] = _Run(settings, playback)
    with Recording(video) as recording:
        frames = hold_first_frame(recording, LEAD_SECONDS if playback.condition else 0, recording.fps)
        for _ in run.play((frame, None) for frame in hold_last_frame(frames, HOLD_SECONDS, recording.fps)):
            pass
    return ClipOutcome(Path(video).name, fall_start, run.fall_times())


def evaluate_everyday(settings: Settings, video: Path, playback: Playback = AS_RECORDED) -> tuple[int, float]:
    """How many separate falls are confirmed in a video, and its length in seconds."""
    run: _Run[None] = _Run(settings, playback)
    with Recording(video) as recording:
        for _ in run.play((frame, None) for frame in recording):
            pass
    return len({alert.incident for alert in confirmations(run.alerts, "fall")}), run.seconds()


class _Run(Generic[Label]):
    """A fresh pipeline, and the times and alerts of the frames played to it."""

    def __init__(self, settings: Settings, playback: Playback) -> None:
        self.settings = with_mirrored_zones(settings) if playback.mirror else settings
        self.pipeline = Pipeline(self.settings)
        self.times: list[float] = []
        self.alerts: list[Event] = []
        self.events: list[Event] = []
        """Of the last frame."""
        self._playback = playback

    def play(self, labelled: Iterable[tuple[Frame, Label]]) -> Iterator[tuple[Frame, Label]]:
        """Yield each frame once the pipeline has processed it."""
        for frame, label in self._playback.play(labelled):
            self.events = self.pipeline.process(frame)
            self.alerts += [event for event in self.events if event.is_alert]
            self.times.append(frame.time)
            yield frame, label
        self.alerts += [event for event in self.pipeline.finish() if event.is_alert]

    def fall_times(self) -> tuple[float, ...]:
        return tuple(alert.stream_time for alert in confirmations(self.alerts, "fall"))

    def seconds(self) -> float:
        return self.times[-1] - self.times[0]


def with_boxes(frames: Iterable[Frame], path: Path) -> Iterator[tuple[Frame, tuple[int, Rows]]]:
    truth = read_mot(path)
    remaining = rows_by_frame(truth)
    number = 0
    for number, frame in enumerate(frames, 1):
        yield frame, (number, truth[remaining.pop(number, [])])
    if remaining:
        raise SettingsError(f"{path} labels frame {min(remaining)}, but the video has frames 1 to {number}")
