"""The files that `camd analyze` writes."""

import json
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple, TextIO

from camd import Event, Frame, Pipeline
from camd.events import Box
from camd.printable import printable_json
from camd.render.privacy import Privacy
from camd.tools.output.overlay import Overlay
from camd.tools.output.pictures import save_image, scale_mask, to_pixels, to_private_bgr
from camd.tools.output.video import VideoWriter

STANDARD_OUTPUT = Path("-")
TEXT_OUTPUTS = ("events", "mot", "trails", "stats")


class Step(NamedTuple):
    """A frame that the pipeline has just processed."""

    frame: Frame
    events: list[Event]
    seconds: float

    @classmethod
    def timed(cls, pipeline: Pipeline, frame: Frame) -> "Step":
        start = time.perf_counter()
        return cls(frame, pipeline.process(frame), time.perf_counter() - start)


class AnalysisFiles:
    """Writes each output in `paths`, which are keyed by option. `files` closes them, however the run ends."""

    def __init__(self, files: ExitStack, paths: dict[str, Path], pipeline: Pipeline, first: Step, fps: float):
        self.frames, self._seconds = 0, 0.0
        self._pipeline, self._first, self._masks = pipeline, first, paths.get("masks")
        for path in paths.values():
            path.parent.mkdir(parents=True, exist_ok=True)
        self._text = {name: _open(files, paths[name]) for name in TEXT_OUTPUTS if name in paths}
        self._overlay, self._video = Overlay(pipeline.settings.zone), None
        if "annotate" in paths:
            self._video = VideoWriter(paths["annotate"], first.frame.shown_size, fps)
            files.callback(self._video.close)

    def write(self, step: Step) -> None:
        pipeline, frame = self._pipeline, step.frame
        self.frames, self._seconds = self.frames + 1, self._seconds + step.seconds
        self._write_events_and_trails(step.events)
        if mot := self._text.get("mot"):
            for track in pipeline.tracks():
                mot.write(_mot_row(self.frames, track.id, to_pixels(track.box, frame.size), track.confidence))
        if self._masks:
            save_image(self._masks / mask_name(self.frames), scale_mask(pipeline.mask, frame.size))
        if self._video:
            image = to_private_bgr(frame, Privacy.of(pipeline.settings), pipeline.mask)
            alerts = pipeline.state().open_alerts
            self._video.write(self._overlay.draw(frame, pipeline.tracks(), alerts, image))

    def finish(self) -> None:
        self._write_events_and_trails(self._pipeline.finish())
        if file := self._text.get("stats"):
            print(json.dumps(self._stats(), indent=2), file=file)

    def _write_events_and_trails(self, events: list[Event]) -> None:
        if file := self._text.get("events"):
            file.writelines(printable_json(event.to_json().decode()) + "\n" for event in events)
        if file := self._text.get("trails"):
            for number, track, box in self._pipeline.refined_boxes():
                file.write(_mot_row(number, track, to_pixels(box, self._first.frame.size), 1.0))

    def _stats(self) -> dict[str, object]:
        counters, stages = self._pipeline.counters(), self._pipeline.stage_seconds
        return {
            "schema": 1,
            "frames": self.frames,
            "analysis_size": self._pipeline.analysis_size,
            "analysis_ms_per_frame": self._ms_per_frame(self._seconds),
            "first_frame_ms": round(1000 * self._first.seconds, 4),
            "stage_ms_per_frame": {stage: self._ms_per_frame(seconds) for stage, seconds in stages.items()},
            "appearance_update_rate": counters["appearance_refits"] / max(1, counters["track_frames"]),
            "counters": counters,
        }

    def _ms_per_frame(self, seconds: float) -> float:
        return round(1000 * seconds / max(1, self.frames), 4)


def mask_name(number: int) -> str:
    return f"{number:06}.png"


def _open(files: ExitStack, path: Path) -> TextIO:
    return sys.stdout if path == STANDARD_OUTPUT else files.enter_context(path.open("w", encoding="utf-8"))


def _mot_row(number: int, track: int, box: Box, confidence: float) -> str:
    confidence = max(confidence, 0.01)  # readers take 0 to mean "ignore this row"
    return f"{number},{track},{','.join(f'{value:.2f}' for value in box)},{confidence:.2f},-1,-1,-1\n"
