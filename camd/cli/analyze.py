"""`camd analyze`: the pipeline over a recording, at full speed, with no broker."""

import argparse
import itertools
import logging
import re
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from camd import Pipeline, Recording, Settings, SettingsError
from camd.cli.one_camera import add_camera_argument, chosen_camera
from camd.tools.evaluation.playback import hold_last_frame
from camd.tools.output.analysis_files import STANDARD_OUTPUT, TEXT_OUTPUTS, AnalysisFiles, Step, mask_name
from camd.tools.output.paths import check_outputs, writing
from camd.tools.output.summary import Summary
from camd.tools.output.terminal import with_progress
from camd.tools.output.video import VIDEO_SUFFIXES

log = logging.getLogger(__name__)
_NOTES = """\
In --stats, analysis_ms_per_frame is the mean wall time from decoded frame to
events, and stage_ms_per_frame the same by stage. Both include first_frame_ms,
which holds the set-up, and compiling if camd compile was not run.
appearance_update_rate is the share of track-frames with a refit of the colours.

In --annotate, occluded tracks are thin, and alerting tracks and zones are red.
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog, parser.formatter_class = _NOTES, argparse.RawDescriptionHelpFormatter
    parser.add_argument("video", metavar="VIDEO", type=Path, help="a video file or a folder of images")
    parser.add_argument("--fps", metavar="N", type=frame_rate, help="the true rate, replacing timestamps")
    parser.add_argument(
        "--hold",
        metavar="SECONDS",
        type=hold_time,
        default=0.0,
        help="repeat the last frame for this long, so that a fall at a clip's end can be confirmed",
    )
    add_camera_argument(parser)
    add = parser.add_argument_group("outputs (with none, events go to standard output)").add_argument
    add("--events", metavar="FILE", type=Path, help="one JSON event per line, as on MQTT")
    add("--mot", metavar="FILE", type=Path, help="tracks as MOTChallenge rows")
    add("--trails", metavar="FILE", type=Path, help="refined tracks, smoothed and with gaps filled, as --mot")
    add("--masks", metavar="DIR", type=Path, help="the foreground of each frame, from 000001.png")
    add("--annotate", metavar="FILE", type=Path, help="a video with tracks, zones and alerts drawn in")
    add("--stats", metavar="FILE", type=Path, help="times and counters as JSON")


def frame_rate(text: str) -> float:
    with suppress(ValueError):
        if 0.01 <= float(text) <= 1000:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected from 0.01 to 1000 frames a second, not {text!r}")


def hold_time(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 86_400:
            return float(text)
    raise argparse.ArgumentTypeError(f"expected from 0 to 86400 seconds, not {text!r}")


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    settings = chosen_camera(arguments.camera, settings)
    given = {name: getattr(arguments, name) for name in (*TEXT_OUTPUTS, "annotate", "masks")}
    paths = {name: path for name, path in given.items() if path} or {"events": STANDARD_OUTPUT}
    _check_paths(paths, arguments.video, arguments.config)
    if arguments.trails and not settings.tracking.has_trails:
        raise SettingsError(
            "--trails needs refined trails: add --profile swarm, "
            "or --set tracking.refine_trails=true --set memory.track_bytes=6144"
        )
    camera = settings.camera
    with Recording(arguments.video, arguments.fps, camera.rotate, camera.pixel_aspect) as recording:
        left_over = mask_name(_analyze(recording, Pipeline(settings), paths, arguments.hold) + 1)
    if arguments.masks and (arguments.masks / left_over).exists():
        log.warning("%s: masks from %s on are left from an earlier run", arguments.masks, left_over)
    return 0


def _check_paths(paths: dict[str, Path], video: Path, config: str | None) -> None:
    files = {f"--{name}": path for name, path in paths.items()}
    masks = files.pop("--masks", None)
    if "annotate" in paths and paths["annotate"].suffix.lower() not in VIDEO_SUFFIXES:
        raise SettingsError(f"--annotate {paths['annotate']}: end the name in {', '.join(VIDEO_SUFFIXES)}")
    printed = [option for option, path in files.items() if path == STANDARD_OUTPUT]
    if len(printed) > 1:
        raise SettingsError(f"{' and '.join(printed)} cannot share standard output")
    files = {option: path for option, path in files.items() if option not in printed}
    check_outputs(files, {"--masks": masks} if masks else {}, [video, Path(config)] if config else [video])
    real = video.resolve()
    if masks and real.parent == masks.resolve() and re.fullmatch(r"\d+\.png", real.name):
        raise SettingsError(f"--masks {masks}: this would overwrite the input {video}")


def _analyze(recording: Recording, pipeline: Pipeline, paths: dict[str, Path], hold_s: float) -> int:
    """Returns the number of frames."""
    steps = (Step.timed(pipeline, frame) for frame in hold_last_frame(recording, hold_s, recording.fps))
    total = recording.frame_count and recording.frame_count + round(hold_s * recording.fps)
    summary = Summary()
    # The files open only after the first frame, so a run that cannot start leaves earlier results whole.
    first = next(steps)
    with writing("the output"), ExitStack() as files:
        outputs = AnalysisFiles(files, paths, pipeline, first, recording.fps)
        try:
            for step in with_progress(itertools.chain([first], steps), total, "frame"):
                outputs.write(step)
                summary.note(step.events)
        finally:  # A damaged video or Ctrl-C still leaves whole results for the frames before it.
            outputs.finish()
    sys.stdout.flush()  # so that the summary comes last where both streams go to one place
    print(summary.text(pipeline, outputs.frames, hold_s), file=sys.stderr)
    return outputs.frames
