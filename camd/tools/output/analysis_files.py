"""The files that `camd analyze` writes frame by frame."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from camd.config.alerts import Zone
from camd.events import Event, Track
from camd.frame import Frame
from camd.printable import printable_json
from camd.render.privacy import Privacy
from camd.tools.output.overlay import Overlay
from camd.tools.output.pictures import save_image, scale_mask, to_pixels, to_private_bgr
from camd.tools.output.video import VideoWriter

if TYPE_CHECKING:
    from camd.pipeline import Pipeline

STANDARD_OUTPUT = Path("-")


class Outputs(ExitStack):
    """Opens the outputs that have a path, and closes them all, however the run ends."""

    def __init__(self) -> None:
        super().__init__()
        self._events: TextIO | None = None
        self._mot: TextIO | None = None
        self._trails: tuple[TextIO, tuple[int, int]] | None = None
        self._masks: Path | None = None
        self._video: tuple[Overlay, VideoWriter] | None = None

    def open_text(self, path: Path) -> TextIO:
        if path == STANDARD_OUTPUT:
            return sys.stdout
        path.parent.mkdir(parents=True, exist_ok=True)
        return self.enter_context(path.open("w", encoding="utf-8"))

    def add_events(self, path: Path) -> None:
        self._events = self.open_text(path)

    def add_mot(self, path: Path) -> None:
        self._mot = self.open_text(path)

    def add_trails(self, path: Path, size: tuple[int, int]) -> None:
        self._trails = self.open_text(path), size

    def add_masks(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._masks = folder

    def add_video(self, path: Path, size: tuple[int, int], fps: float, zones: Sequence[Zone]) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        writer = VideoWriter(path, size, fps)
        self.callback(writer.close)
        self._video = Overlay(zones), writer

    def write_events(self, events: Sequence[Event]) -> None:
        if self._events:
            self._events.writelines(printable_json(event.to_json().decode()) + "\n" for event in events)

    def write_trails(self, pipeline: Pipeline) -> None:
        if self._trails:
            file, size = self._trails
            for number, track, box in pipeline.refined_boxes():
                file.write(mot_row(number, Track(track, box, "unknown", 1.0, False), size))

    def write_frame(self, number: int, frame: Frame, pipeline: Pipeline) -> None:
        if self._mot:
            self._mot.writelines(mot_row(number, track, frame.size) for track in pipeline.tracks())
        self.write_trails(pipeline)
        if self._masks:
            save_image(self._masks / mask_name(number), scale_mask(pipeline.mask, frame.size))
        if self._video:
            overlay, writer = self._video
            image = to_private_bgr(frame, Privacy.of(pipeline.settings), pipeline.mask)
            writer.write(overlay.draw(frame, pipeline.tracks(), pipeline.state().open_alerts, image))


def mask_name(number: int) -> str:
    return f"{number:06}.png"


def mot_row(number: int, track: Track, size: tuple[int, int]) -> str:
    box = ",".join(f"{value:.2f}" for value in to_pixels(track.box, size))
    confidence = max(track.confidence, 0.01)  # readers take 0 to mean "ignore this row"
    return f"{number},{track.id},{box},{confidence:.2f},-1,-1,-1\n"
