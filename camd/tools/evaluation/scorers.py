"""Plays one sequence or everyday video from a cold start, and scores it."""

from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import msgspec
import numpy as np

from camd import Pipeline, Recording, Settings
from camd.tools.evaluation.datasets import Footage, read_scored_frames, with_boxes
from camd.tools.evaluation.first_sight import Sightings, Wait
from camd.tools.evaluation.masks import MaskScore, MaskTally
from camd.tools.evaluation.playback import Playback
from camd.tools.evaluation.runs import Run
from camd.tools.evaluation.summary import confirmations
from camd.tools.evaluation.tracking import TrackingScore, frame_errors, score_tracking
from camd.tools.evaluation.trespass import TrespassScore, score_trespass
from camd.tools.evaluation.truth_masks import with_truth
from camd.tools.output.pictures import scale_mask
from camd.tools.output.sheet import Sheet, draw_boxes_against_truth, draw_mask_errors


class FallCount(NamedTuple):
    alerts: int
    seconds: float


def evaluate_tracking(
    settings: Settings, footage: Footage, playback: Playback, sheet_path: Path | None
) -> tuple[TrackingScore, TrespassScore | None, list[Wait], FallCount]:
    """Trespass is scored only if the settings have a zone for it."""
    run, sightings, sheet = Run(settings), Sightings(), Sheet()
    # The wait for a trespass is measured with the whole picture as the zone.
    unzoned = Run(msgspec.structs.replace(settings, zone=())) if settings.zone else run
    truths, fractions = [], []
    with footage.open() as recording:
        labelled = ((frame, (frame.size[0], label)) for frame, label in with_boxes(recording, footage.truth))
        for frame, (width, (number, truth)) in playback.play(labelled):
            run.process(frame)
            if unzoned is not run:
                unzoned.process(frame)
            truth[:, 0] = len(run.times)
            truth[:, (2, 4)] *= frame.size[0] / width  # a condition may squeeze the picture
            if playback.mirror:
                truth[:, 2] = frame.size[0] - truth[:, 2] - truth[:, 4]
            trespassers = {alert.track for alert in confirmations(unzoned.alerts, "trespass")}
            sightings.add(frame.time, frame.size, truth, unzoned.tracks[-1], trespassers)
            truths.append(truth)
            fractions.append(truth / (1, 1, *frame.size, *frame.size))
            if sheet_path:
                draw = partial(draw_boxes_against_truth, frame, truth, run.tracks[-1])
                sheet.offer(number, frame.time, frame_errors(truth[:, 2:], run.tracks[-1][:, 2:]), draw)
    if sheet_path:
        sheet.save(sheet_path)
    trespass = None
    if any(zone.raises("trespass") for zone in settings.zone):
        trespass = score_trespass(settings.zone, np.concatenate(fractions), run.times, run.alerts)
    score = score_tracking(np.concatenate(truths), run.rows)
    falls = FallCount(len(confirmations(run.alerts, "fall")), run.times[-1] - run.times[0])
    return score, trespass, sightings.waits(), falls


def evaluate_masks(
    settings: Settings, footage: Footage, playback: Playback, sheet_path: Path | None
) -> tuple[MaskScore, FallCount]:
    first, last = read_scored_frames(footage.folder)
    pipeline, tally, sheet = Pipeline(settings), MaskTally(), Sheet()
    falls, times = [], []
    with footage.open() as recording:
        for frame, (number, truth) in playback.play(with_truth(recording, footage.truth)):
            falls += confirmations(pipeline.process(frame), "fall")
            times.append(frame.time)
            if not first <= number <= last:
                continue
            if truth.shape[::-1] != frame.size:  # a condition may squeeze the picture
                truth = np.asarray(cv2.resize(truth, frame.size, interpolation=cv2.INTER_NEAREST_EXACT))
            mask = scale_mask(pipeline.mask, frame.size)
            false, missed = tally.add(np.fliplr(truth) if playback.mirror else truth, mask)
            if sheet_path:
                errors = int(np.count_nonzero(false | missed))
                sheet.offer(number, frame.time, errors, partial(draw_mask_errors, frame, false, missed))
    if sheet_path:
        sheet.save(sheet_path)
    return tally.score(), FallCount(len(falls), times[-1] - times[0])


def evaluate_everyday(settings: Settings, video: Path, playback: Playback, real_falls: int) -> FallCount:
    """A fall's repeats count once, and up to `real_falls` falls not at all."""
    pipeline, falls, times = Pipeline(settings), [], []
    with Recording(video) as recording:
        for frame in playback.frames(recording):
            falls += confirmations(pipeline.process(frame), "fall")
            times.append(frame.time)
    return FallCount(max(len({fall.incident for fall in falls}) - real_falls, 0), times[-1] - times[0])
