"""The usual way to track without a neural network: OpenCV's MOG2, connected components and ByteTrack.

Its clean-up and smallest blob are the best of eight settings on pets09-s2l1.
"""

import time
from collections import defaultdict
from itertools import islice
from pathlib import Path

import cv2
import numpy as np
import supervision
from trackers import ByteTrackTracker

from camd import Frame, Pipeline, Recording

cv2.setNumThreads(1)

_SMALLEST_BLOB = 0.001  # of the picture
_WARM_UP_FRAMES = 100
_OPEN = cv2.getStructuringElement(cv2.MORPH_RECT, (3, 3))
_CLOSE = cv2.getStructuringElement(cv2.MORPH_RECT, (3, 9))  # tall, to join heads and legs to bodies


def scaled_bgr(frame: Frame, size: tuple[int, int]) -> np.ndarray:
    """MOG2's shadow test needs BGR. Scaling the planes first is the cheap way there."""
    assert frame.u is not None and frame.v is not None
    half = size[0] // 2, size[1] // 2
    luma = cv2.resize(frame.y[:, : frame.width], size)
    chroma = [cv2.resize(p[:, : frame.chroma_width], half) for p in (frame.u, frame.v)]
    return cv2.cvtColorTwoPlane(luma, cv2.merge(chroma), cv2.COLOR_YUV2BGR_NV12)


class Peer:
    def __init__(self, size: tuple[int, int], fps: float) -> None:
        self.stage_seconds: dict[str, float] = defaultdict(float)
        self._size = size
        self._background = cv2.createBackgroundSubtractorMOG2()
        self._tracker = ByteTrackTracker(frame_rate=fps)
        self._lap_start = 0.0

    def process(self, frame: Frame) -> supervision.Detections:
        """Boxes in source pixels. Those that are not yet tracks have the id -1."""
        self._lap_start = time.process_time()
        image = scaled_bgr(frame, self._size)
        self._lap("scale")
        mask = self._background.apply(image)
        self._lap("MOG2")
        mask = cv2.threshold(mask, 127, 255, cv2.THRESH_BINARY)[1]  # shadows are 127
        mask = cv2.morphologyEx(cv2.morphologyEx(mask, cv2.MORPH_OPEN, _OPEN), cv2.MORPH_CLOSE, _CLOSE)
        self._lap("clean-up")
        # Tracing outlines finds the components' boxes several times faster than labelling every pixel.
        outlines, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
        blobs = [cv2.boundingRect(o) for o in outlines if cv2.contourArea(o) >= _SMALLEST_BLOB * mask.size]
        boxes = np.array(blobs, float).reshape(-1, 4) * np.tile(np.divide(frame.size, self._size), 2)
        boxes[:, 2:] += boxes[:, :2]
        self._lap("components")
        tracked = self._tracker.update(supervision.Detections(boxes, confidence=np.ones(len(boxes))))
        self._lap("ByteTrack")
        return tracked

    def _lap(self, stage: str) -> None:
        now = time.process_time()
        self.stage_seconds[stage] += now - self._lap_start
        self._lap_start = now


def mot_rows(number: int, tracked: supervision.Detections) -> list[tuple[float, ...]]:
    return [
        (number, track, left, top, right - left, bottom - top)
        for track, (left, top, right, bottom) in zip(tracked.tracker_id, tracked.xyxy, strict=True)
        if track >= 0
    ]


def warm_up(video: Path) -> tuple[int, int]:
    """Keeps compiling and first imports out of the measured time. Returns camd's analysis size."""
    pipeline, peer = Pipeline(), None
    with Recording(video) as recording:
        for frame in islice(recording, _WARM_UP_FRAMES):
            pipeline.process(frame)
            peer = peer or Peer(pipeline.analysis_size, recording.fps)
            peer.process(frame)
    return pipeline.analysis_size
