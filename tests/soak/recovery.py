"""seconds from an RTSP camera's return to the next analysed frame, at the default time-out"""

import logging
import time

import pytest

from camd.capture import camera
from camd.memory.resident import resident_mib
from camd.simulator.scene import SimulatedScene
from tests.soak.audience import audience
from tests.support.broker import PATIENCE, eventually
from tests.support.daemon import running_daemon
from tests.support.relay import Relay
from tests.support.rtsp import RtspServer, write_scene_video

LIMIT_SECONDS = 10
OUTAGE_SECONDS = 8  # long enough for the pause between attempts to reach its longest
FLAPS = 200


def run(folder, _arguments):
    logging.getLogger("camd").setLevel(logging.ERROR)
    small, other = (
        write_scene_video(
            SimulatedScene(people=0, width=width, height=height, fps=fps), folder / f"{fps}.mp4", 60
        )
        for width, height, fps in ((160, 120, 15), (320, 180, 10))
    )
    with audience(folder) as heard:
        for transport in ("tcp", "udp"):
            server = RtspServer(small, transport)
            with running_daemon(heard.broker, folder, {"camera.source": server.url}) as daemon:
                try:
                    yield timed(daemon, f"{transport}, absent at the start", server.start)
                    server.freeze()  # The kernel still accepts connections for it.
                    yield timed(daemon, f"{transport}, stalled, then accepting in silence", server.thaw)
                    server.stop()
                    server.video = other
                    yield timed(daemon, f"{transport}, back at another size and rate", server.start)
                finally:
                    server.stop()
        yield flapping(heard, folder, small)
        false = [alert["type"] for alert, _ in heard.alerts.values() if alert["type"] != "camera"]
        yield not false, f"{len(false)} false alerts {false or ''}"


def timed(daemon, fault, mend):
    time.sleep(OUTAGE_SECONDS)
    mend()
    start = time.monotonic()
    daemon.controls.camera.live_picture(timeout=PATIENCE)
    seconds = time.monotonic() - start
    time.sleep(1)
    return seconds < LIMIT_SECONDS, f"{seconds:.1f} s: {fault}"


def flapping(heard, folder, video):
    with RtspServer(video) as server, Relay(server.port) as relay, pytest.MonkeyPatch.context() as patch:
        patch.setattr(camera, "_FIRST_RETRY", 0.0)
        source = server.url.replace(str(server.port), str(relay.port))
        with running_daemon(heard.broker, folder, {"camera.source": source}) as daemon:
            used = []
            for flap in range(1, FLAPS + 1):
                eventually(lambda flap=flap: relay.connections >= flap and daemon.camera.source.online)
                used.append(resident_mib())
                relay.cut()
    growth = max(used[-20:]) - max(used[:20])
    return (
        growth < 1,
        f"{growth:+.2f} MiB from the first 20 to the last 20 of {FLAPS} flaps, with no pause between",
    )
