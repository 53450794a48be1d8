"""A real RTSP server on loopback."""

import functools
import json
import os
import signal
import subprocess
from pathlib import Path

from camd import CamdError
from camd.tools.sandbox.local_broker import HOST, free_port

SYSTEM_PYTHON = "/usr/bin/python3"
_CHILD = Path(__file__).with_name("rtsp_child.py")
NEEDS = "GStreamer's RTSP server (gir1.2-gst-rtsp-server-1.0 python3-gi gstreamer1.0-plugins-{base,good,bad})"
_PROBE = """
import rtsp_child
rtsp_child.Gst.init(None)
assert all(map(rtsp_child.Gst.ElementFactory.find, ["parsebin", "qtdemux", "h264parse", "rtph264pay"]))
"""


@functools.cache
def is_installed():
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
        if not is_installed():
            raise CamdError(f"{NEEDS} is not installed")
        self.port = free_port()
        self.url = f"rtsp://{HOST}:{self.port}/camera"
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
