"""The RTSP server for tests, and videos for it to serve."""

import subprocess
from fractions import Fraction

import av
import numpy as np

from rigs import rtsp
from tests.support.broker import require


class RtspServer(rtsp.RtspServer):
    def __init__(self, *arguments, **options):
        require(rtsp.is_installed(), rtsp.NEEDS)
        super().__init__(*arguments, **options)


def write_scene_video(scene, path, seconds):
    """Encode the start of a SimulatedScene as a camera would: H.264, no B-frames, a keyframe a second."""
    options = {"preset": "veryfast", "crf": "23", "bf": "0", "g": str(round(scene.fps))}
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", Fraction(scene.fps).limit_denominator(1001), options=options)
        stream.width, stream.height, stream.pix_fmt = scene.width, scene.height, "yuv420p"
        for index in range(round(seconds * scene.fps)):
            frame = scene.frame(index)
            planes = np.concatenate([plane.ravel() for plane in (frame.y, frame.u, frame.v)])
            picture = av.VideoFrame.from_ndarray(planes.reshape(-1, scene.width), format="yuv420p")
            picture.pts = index
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def write_filtered_video(clip, filters, path, *options):
    """A clip through FFmpeg's filters, encoded as a camera would."""
    encoding = ["-an", "-preset", "veryfast", "-crf", "18", "-bf", "0", *options]
    subprocess.run(["ffmpeg", "-v", "error", "-i", clip, "-vf", filters, *encoding, path], check=True)
    return path
