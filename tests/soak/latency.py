"""from the deciding packet to a subscriber, with `camd run` on a crowd over RTSP, 640x480 at 15 fps"""

import numpy as np

from camd.memory.resident import peak_resident_mib
from camd.simulator.scene import SimulatedScene
from tests.soak.audience import audience, phone
from tests.support.broker import eventually
from tests.support.commands import Commands
from tests.support.rtsp import RtspServer, write_scene_video

ALERTS = 400
LONGEST_WAIT_MS = 300
STRIPS = ",".join(
    f'{{name="{n}", points=[[{n / 6},0],[{(n + 1) / 6},0],[{(n + 1) / 6},1],[{n / 6},1]]}}' for n in range(6)
)


def run(folder, _arguments):
    video = write_scene_video(SimulatedScene(people=12), folder / "crowd.mp4", seconds=60)
    with (
        audience(folder) as heard,
        phone(folder) as ntfy,
        RtspServer(video) as camera,
        Commands(folder, show_logs=False) as commands,
    ):
        settings = {"camera.source": camera.url, "mqtt.url": heard.broker.url, "zone": f"[{STRIPS}]"}
        settings["notify"] = f'[{{url = "{ntfy.address("soak")}", picture = true}}]'
        daemon = commands.start("run", settings=settings | {"evidence.clips": "true"})
        eventually(lambda: len(heard.alerts) >= ALERTS, timeout=600)
        delays = heard.delays_ms()  # An event's time is when its frame's packet came.
        peak = peak_resident_mib(daemon.process.pid)
        told = ntfy.messages("soak")
    median, slow = np.percentile(delays, [50, 99])
    found = f"median {median:.1f} ms, 99th percentile {slow:.1f} ms, worst {max(delays):.1f} ms"
    yield slow < LONGEST_WAIT_MS, f"{len(delays)} alerts: {found}"
    yield bool(told), f"the phone got {len(told)} messages"
    yield peak < 80, f"peak resident memory {peak:.1f} MiB, with snapshots, clips and a phone"
