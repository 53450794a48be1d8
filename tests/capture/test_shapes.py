"""A real fall, from the decoder to the snapshot, in pictures of unusual shape and size."""

import cv2
import numpy as np
import pytest

from camd.capture.recording import Recording
from camd.frame import Frame
from camd.pipeline import Pipeline
from camd.render.privacy import Privacy
from camd.render.still import Still
from tests.support.paths import FOOTAGE

CLIP = FOOTAGE / "falls/le2i-coffee-05.mp4"
LIES_AT = (170, 200)  # in the clip's 320x240


@pytest.mark.skipif(not CLIP.exists(), reason="the footage is absent")
@pytest.mark.parametrize(
    ("size", "columns"), [((720, 1280), (100, 235)), ((2560, 720), (-266, 587)), ((3840, 2160), (-53, 373))]
)
def test_a_fall_is_found_and_boxed(size, columns):
    pipeline, (left, right) = Pipeline(), columns

    def reshaped(plane, width, shrink):
        padded = np.pad(plane[:, :width], ((0, 0), (300, 300)), constant_values=128)
        seen = padded[:, 300 + left // shrink : 300 + right // shrink]
        return cv2.resize(seen, (size[0] // shrink, size[1] // shrink))

    def frames():
        with Recording(CLIP) as recording:
            for each in list(recording)[::3]:
                u, v = (reshaped(plane, each.chroma_width, 2) for plane in (each.u, each.v))
                yield (frame := Frame(reshaped(each.y, each.width, 1), u, v, each.time))
        for _ in range(40):
            frame.time += 0.12
            yield frame

    frame, fall = next(
        (frame, event)
        for frame in frames()
        for event in pipeline.process(frame)
        if (event.type, event.state) == ("fall", "confirmed")
    )
    x, y, width, height = fall.box
    assert x < (LIES_AT[0] - left) / (right - left) < x + width and y < LIES_AT[1] / 240 < y + height
    jpeg = Still.take(frame, pipeline.mask).jpeg(Privacy(), [fall.box])
    for picture in (pipeline.mask, cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_GRAYSCALE)):
        assert picture.size <= 640 * 480
        assert picture.shape[1] / picture.shape[0] == pytest.approx(size[0] / size[1], rel=0.04)
