"""Tracking through a simulated fisheye, against the same footage flat. Run: python benchmarks/ring.py

Three copies of the footage stand side by side on a room's wall, so that people are all round the lens. Each
copy is analysed with as many pixels as the flat video, and tracks are scored in the flat video's own pixels.
"""

import math

import cv2
import numpy as np
from footage import pets09_s2l1

from camd import Frame, Pipeline, Recording, Settings, load_settings
from camd.geometry.bend import as_drawn
from camd.tools.evaluation.datasets import read_mot
from camd.tools.evaluation.runs import Run
from camd.tools.evaluation.tracking import score_tracking
from camd.tracking.state.tracks import LIVE

METHODS = ("log-polar", "pano-mapping", "discrete")
COPIES = 3
SIDE, CENTRE, RADIUS = 1280, (646.0, 636.0), 620.0  # camd is told none of these


def on_wall(x, y, width):
    """From the ring's pixels to the wall's. The lens is equidistant, and the wall keeps shapes true."""
    across, up = x - CENTRE[0], CENTRE[1] - y
    from_nadir = np.hypot(across, up) / RADIUS * math.pi / 2
    per_radian = COPIES * width / math.tau
    return np.arctan2(across, up) % math.tau * per_radian, -np.log(np.tan(from_nadir / 2)) * per_radian


class Lens:
    def __init__(self, size):
        self._maps = []
        for scale in (1, 2):
            steps = (np.arange(SIDE // scale) + 0.5) * scale
            x, y = on_wall(*np.meshgrid(steps, steps), size[0])
            self._maps.append([(at / scale - 0.5).clip(0).astype("f4") for at in (x % size[0], y)])
            self._maps[-1][1][y < 0] = -9
        self.inner = math.atan(math.exp(-size[1] * math.tau / COPIES / size[0])) * 4 / math.pi

    def see(self, frame):
        y = cv2.remap(frame.y[:, : frame.width], *self._maps[0], cv2.INTER_LINEAR, borderValue=16)
        u, v = (
            cv2.remap(plane[:, : frame.chroma_width], *self._maps[1], cv2.INTER_LINEAR, borderValue=128)
            for plane in (frame.u, frame.v)
        )
        return Frame(y, u, v, frame.time)


def wall_boxes(pipeline, width):
    """The sectors themselves. The published box round a leaning person would be too lenient to score."""
    tracks, bend = pipeline._stages.tracks, pipeline._stages.rules.zones.table["bend"][0]
    live = tracks[tracks["status"] == LIVE]
    for number, x, y, across, tall in live[["id", "x", "y", "width", "height"]].tolist():
        head, feet = (np.array(as_drawn(bend, x, y + end * tall)) * SIDE / bend[0] for end in (-0.5, 0.5))
        (middle, top), (_, bottom) = on_wall(*head, width), on_wall(*feet, width)
        across *= COPIES * width / pipeline.analysis_size[0]
        yield number, middle - across / 2, top, across, bottom - top


def round_pipeline(lens, method):
    room = [f"scene.max_pixels={COPIES * Settings().scene.max_pixels}", "memory.process_mib=1000"]
    room += ["memory.max_tracks=144", "memory.max_blobs=255"]
    return Pipeline(load_settings(overrides=[*room, f"unwarp.inner={lens.inner}", f"unwarp.method={method}"]))


def main():
    flat, rows = Run(Settings()), {method: [] for method in METHODS}
    with Recording(pets09_s2l1()) as recording:
        for number, frame in enumerate(recording, 1):
            if number == 1:
                lens, width = Lens(frame.size), frame.size[0]
                pipelines = {method: round_pipeline(lens, method) for method in METHODS}
            flat.process(frame)
            ring = lens.see(frame)
            for method, pipeline in pipelines.items():
                pipeline.process(ring)
                rows[method] += [(number, *box) for box in wall_boxes(pipeline, width)]
    truth = read_mot(pets09_s2l1().with_name("gt.txt"))
    all_round = np.concatenate([truth + np.array([0, 1000, width, 0, 0, 0]) * copy for copy in range(COPIES)])
    print(f"{'':14}{'MOTA':>6}{'IDF1':>6}")
    for name, found in {"flat": flat.rows, **rows}.items():
        score = score_tracking(truth if name == "flat" else all_round, found)
        print(f"{name:14}{score.mota:6.1f}{score.idf1:6.1f}")


if __name__ == "__main__":
    main()
