"""Small videos, and patient reads from a Camera."""

import av
import numpy as np

from camd.capture.camera import Camera
from camd.config.camera import CameraSettings
from tests.support.broker import PATIENCE, eventually


def write_clip(path, frames=20, codec="libx264", pix_fmt="yuv420p", size=(100, 60), fps=25, options=None):
    """An orange picture that holds its own index as the brightness of a grey bar at the top."""
    width, height = size
    with av.open(f"file:{path}", "w", container_options=options or {}) as container:
        stream = container.add_stream(codec, fps)
        stream.width, stream.height, stream.pix_fmt = width, height, pix_fmt
        for index in range(frames):
            image = np.full((height, width, 3), (220, 120, 40), np.uint8)
            image[:16] = index * 5 % 256
            image[16:24] = np.random.default_rng(index).integers(0, 256, (8, width, 1))
            picture = av.VideoFrame.from_ndarray(image, "rgb24")
            picture.pts = index
            container.mux(stream.encode(picture))
        container.mux(stream.encode())
    return path


def camera_on(source, **settings):
    return Camera(CameraSettings(source=str(source), **settings))


def take(camera, count, look=lambda frame: frame.time):
    """What `look` sees in each of the next frames."""
    seen = []
    for _ in range(count):
        with camera.next_frame(PATIENCE) as frame:
            assert frame is not None, camera.error
            seen.append(look(frame))
    return seen


def error_of(camera):
    return eventually(lambda: camera.error)
