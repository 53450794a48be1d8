"""A real RTSP server on loopback, and videos for it to serve."""

import functools
import json
import os
import signal
import socket
import subprocess
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from tests.support.broker import require

SYSTEM_PYTHON = "/usr/bin/python3"
_CHILD = Path(__file__).with_name("rtsp_child.py")
_PACKAGES = "gir1.2-gst-rtsp-server-1.0 python3-gi gstreamer1.0-plugins-{base,good,bad}"
_PROBE = """
import rtsp_child
rtsp_child.Gst.init(None)
assert all(map(rtsp_child.Gst.ElementFactory.find, ["parsebin", "qtdemux", "h264parse", "rtph264pay"]))
"""


@functools.cache
def _server_installed():
    if not os.path.exists(SYSTEM_PYTHON):
        return False
    probe = subprocess.run([SYSTEM_PYTHON, "-B", "-c", _PROBE], cwd=_CHILD.parent, capture_output=True)
    return probe.returncode == 0


class RtspServer:
    """Plays an H.264 file to each client from its start, in real time. The URL survives a restart.

    `transport` may be "tcp" or "udp" to refuse the other; `login` is a (user, password) pair;
    `loss` is the share of RTP packets to drop.
    """

    def __init__(self, video, transport=None, login=None, loss=0.0):
        require(_server_installed(), f"GStreamer's RTSP server ({_PACKAGES})")
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]
        self.url = f"rtsp://127.0.0.1:{self.port}/camera"
        self.video = video
        self._options = {"port": self.port, "transport": transport, "login": login, "loss": loss}
        self._child = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self.stop()

    def start(self):
        if self._child:
            return
        request = {"video": str(Path(self.video).resolve(strict=True)), **self._options}
        self._child = subprocess.Popen(
            [SYSTEM_PYTHON, "-I", _CHILD], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        print(json.dumps(request), file=self._child.stdin, flush=True)
        if self._child.stdout.readline().strip() != "ready":
            self.stop()
            raise RuntimeError("the RTSP server did not start")

    def stop(self):
        if self._child:
            self._child.kill()
            self._child.communicate()
            self._child = None

    def freeze(self):
        """Go silent with every connection left open."""
        self._child.send_signal(signal.SIGSTOP)

    def thaw(self):
        self._child.send_signal(signal.SIGCONT)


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
