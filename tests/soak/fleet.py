"""50 of the daemon's publishers, each with its own outbox and connection, on one mosquitto"""

import logging
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from camd.config.camera import CameraSettings
from camd.config.daemon import MqttSettings
from camd.config.settings import Settings
from camd.events import EventStamper
from camd.memory.resident import peak_resident_mib
from camd.publish.publisher import Publisher
from camd.runtime.store import Store
from tests.soak.audience import audience
from tests.support.broker import eventually

CAMERAS, SECONDS = 50, 30
TRACKS, ALERT_EVERY = 5, 5
SNAPSHOT = bytes(40_000)


def cpu_seconds(pid):
    return int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) / 1e9


def run(folder, _arguments):
    logging.getLogger("camd").setLevel(logging.ERROR)
    with audience(folder) as heard, ExitStack() as stack:
        cameras, sent = [], []
        for name in map(str, range(CAMERAS)):
            store = stack.enter_context(Store(folder / name))
            publisher = Publisher(Settings(CameraSettings(name), MqttSettings(heard.broker.url)), store)
            cameras.append((stack.enter_context(publisher), EventStamper(name, name).stamp))
        eventually(lambda: all(publisher.online for publisher, _ in cameras))
        broker = heard.broker.process.pid
        start, cpu = time.monotonic(), cpu_seconds(broker)
        for step in range(SECONDS * CAMERAS):  # Each camera has a turn each second.
            time.sleep(max(0, start + step / CAMERAS - time.monotonic()))
            second, number = divmod(step, CAMERAS)
            publisher, stamp = cameras[number]
            publisher.publish(stamp("track", "update", second, time.time(), track=n) for n in range(TRACKS))
            publisher.set_state({"people": second})
            if (second + number) % ALERT_EVERY == 0:
                sent.append(stamp("trespass", "confirmed", second, time.time()))
                publisher.publish(sent[-1:])
                publisher.send_snapshot(SNAPSHOT)
        seconds = time.monotonic() - start
        share = (cpu_seconds(broker) - cpu) / seconds
        load = f"{share:.1%} of a core, {peak_resident_mib(broker):.0f} MiB"
        eventually(lambda: not any(each.publish(()) or each.undelivered() for each, _ in cameras))
        time.sleep(1)
        lost = sum(alert.id not in heard.alerts for alert in sent)
        reconnections = sum(publisher._link.connections - 1 for publisher, _ in cameras)
    median, slow = np.percentile(heard.delays_ms(), [50, 99])
    yield (
        not lost,
        f"{lost} of {len(sent)} alerts lost; median {median:.1f} ms, 99th percentile {slow:.1f} ms",
    )
    yield (
        not reconnections,
        f"{reconnections} reconnections; {heard.messages / seconds:.0f} messages a second; broker {load}",
    )
