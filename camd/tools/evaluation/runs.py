"""A pipeline from a cold start, with a record of what it made of each frame."""

import time

import numpy as np

from camd import Event, Frame, Pipeline, Settings
from camd.tools.evaluation.tracking import Rows
from camd.tools.output.pictures import to_pixels


class Run:
    def __init__(self, settings: Settings) -> None:
        self.pipeline = Pipeline(settings)
        self.alerts: list[Event] = []
        self.times: list[float] = []
        self.cpu_seconds: list[float] = []
        self.tracks: list[Rows] = []

    def process(self, frame: Frame) -> None:
        start = time.thread_time()
        events = self.pipeline.process(frame)
        self.cpu_seconds.append(time.thread_time() - start)
        self.alerts += [event for event in events if event.is_alert]
        self.times.append(frame.time)
        rows = [(len(self.times), it.id, *to_pixels(it.box, frame.size)) for it in self.pipeline.tracks()]
        self.tracks.append(np.array(rows, np.float64).reshape(-1, 6))

    @property
    def rows(self) -> Rows:
        """The tracks of all frames."""
        return np.concatenate(self.tracks)
