"""The real daemon on the faulty camera. It writes what it raises, and what it holds, as JSON lines."""

import ctypes
import json
import logging
import os
import re
import resource
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

from camd.capture import camera
from camd.config.loading import load_settings
from camd.errors import CamdError
from camd.memory.resident import resident_mib
from camd.notify import dispatcher
from camd.publish.evidence import ring
from camd.runtime import quiet_log
from camd.runtime.timed_waits import Bell
from camd.service import camera_loop, camera_thread, health, outage, remembered
from camd.service import daemon as daemon_module
from camd.service.runner import Runner
from tests.soak.faulty_camera import FastClock, FastStop, FaultyCamera

SAMPLES = 200
DISK_FULL_EVERY = 20  # samples


def say(**fields):
    os.write(sys.stdout.fileno(), json.dumps(fields).encode() + b"\n")


def hold_libraries():
    """Some systems page idle code out, which would pass for a fall in memory, and could hide a leak.

    Only what has been used is held, so nothing is added. Without root it may be refused.
    """
    lock, on_fault = ctypes.CDLL(None).mlock2, 1
    spans = re.findall(r"(?m)^(\w+)-(\w+) r.*\.so[.\d]*$", Path("/proc/self/maps").read_text())
    for start, end in ((int(edge, 16) for edge in span) for span in spans):
        lock(ctypes.c_void_p(start), ctypes.c_size_t(end - start), on_fault)


def put_on_a_fast_clock():
    clock, wait_until = FastClock(), Bell.wait_until
    service = (daemon_module, camera_loop, camera_thread, health, outage, remembered)
    for module in (*service, camera, ring, quiet_log):
        module.time = clock
    # A deadline is on the fast clock, but the wait for it passes on the real one.
    Bell.wait_until = lambda bell, end: wait_until(bell, end and time.monotonic() + end - clock.now)
    camera_loop.FRAME_WAIT_SECONDS = 0.002
    # Messages go in real time, and several falls come each second.
    dispatcher.REVIEW_SECONDS = daemon_module.REVIEW_SECONDS = 0.02
    return clock


def main(config, frames, *videos):
    clock = put_on_a_fast_clock()
    daemon = daemon_module.Daemon(load_settings(config))
    runner = Runner(daemon, lambda: load_settings(config))

    def wait_for_a_turn():
        with suppress(CamdError):  # The loop may have ended.
            daemon.camera.requests.ask(lambda _: None, 1)

    source = FaultyCamera(map(Path, videos), clock, wait_for_a_turn)
    daemon.camera.source._connect, daemon.camera.source._stop = source.connect, FastStop(source)

    class Witness(logging.Handler):
        def emit(self, record):
            if event := getattr(record, "event", None):
                say(alert=json.loads(event.to_json()), at=clock.now)
            else:
                say(log=record.getMessage())

    logging.getLogger("camd").addHandler(Witness())
    logging.getLogger("camd").setLevel(logging.INFO)

    def sample():
        for number in range(1, SAMPLES + 1):
            if number <= SAMPLES // 20:  # by when all are loaded
                hold_libraries()
            while daemon.camera.health._frames < number * int(frames) / SAMPLES:
                time.sleep(0.05)
            fds = len(os.listdir("/proc/self/fd"))
            say(
                frames=daemon.camera.health._frames,
                mib=resident_mib(),
                fds=fds,
                threads=threading.active_count(),
            )
            full = number % DISK_FULL_EVERY == 5  # No file can grow or be rewritten until the next sample.
            resource.setrlimit(resource.RLIMIT_FSIZE, (0 if full else -1, -1))
            runner.reload_soon()
        while not daemon.camera.outputs.publisher.online:
            time.sleep(0.05)
        daemon.stop()

    threading.Thread(target=sample, daemon=True).start()
    daemon.run()
    say(
        faults=source.faults,
        disturbed=sorted(source.disturbed_rounds),
        counters=daemon.camera.stats().counters,
        at=clock.now,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
