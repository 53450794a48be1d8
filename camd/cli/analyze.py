"""`camd analyze`: the pipeline over a recording, at full speed, with no broker."""

from __future__ import annotations

import argparse
import itertools
import json
import logging
import re
from pathlib import Path

from camd.capture.recording import Recording
from camd.config.settings import Settings
from camd.errors import CamdError, SettingsError
from camd.pipeline import Pipeline
from camd.tools.evaluation.speed import Stopwatch
from camd.tools.output.analysis_files import STANDARD_OUTPUT, Outputs, mask_name
from camd.tools.output.paths import check_outputs
from camd.tools.output.progress import with_progress
from camd.tools.output.video import VIDEO_SUFFIXES

log = logging.getLogger(__name__)
_TEXT_OUTPUTS = ("events", "mot", "trails", "stats")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("video", metavar="VIDEO", type=Path, help="a video file or a folder of images")
    parser.add_argument("--fps", metavar="N", type=frame_rate, help="the rate at which it was recorded")
    add = parser.add_argument_group("outputs (with none, events go to standard output)").add_argument
    add("--events", metavar="FILE", type=Path, help="one JSON event per line, as on MQTT")
    add("--mot", metavar="FILE", type=Path, help="tracks as MOTChallenge rows")
    add("--trails", metavar="FILE", type=Path, help="refined tracks, smoothed and with gaps filled, as --mot")
    add("--masks", metavar="DIR", type=Path, help="the foreground of each frame, from 000001.png")
    add("--annotate", metavar="FILE", type=Path, help="a video with tracks, zones and alerts drawn in")
    add("--stats", metavar="FILE", type=Path, help="times and counters as JSON")


def frame_rate(text: str) -> float:
    try:
        if 0.01 <= float(text) <= 1000:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected from 0.01 to 1000 frames a second, not {text!r}")


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    if not any(getattr(arguments, name) for name in (*_TEXT_OUTPUTS, "masks", "annotate")):
        arguments.events = STANDARD_OUTPUT
    _check_paths(arguments)
    if arguments.trails and not settings.tracking.has_trails:
        raise SettingsError(
            "--trails needs refined trails: add --profile swarm, "
            "or --set tracking.refine_trails=true --set memory.track_bytes=6144"
        )
    camera = settings.camera
    with Recording(arguments.video, arguments.fps, camera.rotate, camera.pixel_aspect) as recording:
        try:
            frames = _analyze(recording, arguments, settings)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise CamdError(f"cannot write {error.filename or 'the output'}: {error.strerror}") from error
    if arguments.masks and (arguments.masks / mask_name(frames + 1)).exists():
        log.warning(
            "%s: masks from %s on are left from an earlier run", arguments.masks, mask_name(frames + 1)
        )
    return 0


def _check_paths(arguments: argparse.Namespace) -> None:
    files = {f"--{name}": path for name in (*_TEXT_OUTPUTS, "annotate") if (path := getattr(arguments, name))}
    if arguments.annotate and arguments.annotate.suffix.lower() not in VIDEO_SUFFIXES:
        raise SettingsError(f"--annotate {arguments.annotate}: end the name in {', '.join(VIDEO_SUFFIXES)}")
    printed = [option for option, path in files.items() if path == STANDARD_OUTPUT]
    if len(printed) > 1:
        raise SettingsError(f"{' and '.join(printed)} cannot share standard output")
    inputs = [arguments.video, *([Path(arguments.config)] if arguments.config else [])]
    check_outputs(
        {option: path for option, path in files.items() if option not in printed},
        {"--masks": arguments.masks} if arguments.masks else {},
        inputs,
    )
    video = arguments.video.resolve()
    if (
        arguments.masks
        and video.parent == arguments.masks.resolve()
        and re.fullmatch(r"\d+\.png", video.name)
    ):
        raise SettingsError(f"--masks {arguments.masks}: this would overwrite the input {arguments.video}")


def _analyze(recording: Recording, arguments: argparse.Namespace, settings: Settings) -> int:
    """Returns the number of frames."""
    pipeline = Pipeline(settings)
    stopwatch = Stopwatch(pipeline)
    frames = iter(recording)
    # Outputs open only after the first frame, so a run that cannot start leaves earlier results whole.
    first = next(frames)
    events = stopwatch.process(first)
    with Outputs() as outputs:
        stats = outputs.open_text(arguments.stats) if arguments.stats else None
        if arguments.events:
            outputs.add_events(arguments.events)
        if arguments.mot:
            outputs.add_mot(arguments.mot)
        if arguments.trails:
            outputs.add_trails(arguments.trails, first.size)
        if arguments.masks:
            outputs.add_masks(arguments.masks)
        if arguments.annotate:
            outputs.add_video(arguments.annotate, first.shown_size, recording.fps, settings.zone)
        shown = with_progress(itertools.chain([first], frames), recording.frame_count, "frame")
        try:
            for number, frame in enumerate(shown, 1):
                outputs.write_events(events if number == 1 else stopwatch.process(frame))
                outputs.write_frame(number, frame, pipeline)
        finally:  # A damaged video or Ctrl-C still leaves whole results for the frames before it.
            outputs.write_events(pipeline.finish())
            outputs.write_trails(pipeline)
            if stats:
                print(json.dumps(stopwatch.stats(), indent=2), file=stats)
    return number
