"""A release's aarch64 kernels against x86-64, on a real fall. Run by arm.sh; CI does not collect it."""

import json
import platform
import subprocess
import sys
from dataclasses import replace

from camd import Pipeline, load_settings
from camd.capture.recording import Recording
from camd.kernels import aot, built
from tests.deploy.arm_host import on_the_host
from tests.support.pose import FALL

HELD_S = 10  # The clip ends soon after the fall.


def analyse():
    pipeline, events = Pipeline(load_settings()), []
    with Recording(FALL) as clip:
        for frame in clip:
            events += pipeline.process(frame)
        for tenth in range(1, 10 * HELD_S):
            events += pipeline.process(replace(frame, time=frame.time + tenth / 10))
    events = [json.loads(event.to_json()) for event in events + pipeline.finish()]
    return {"machine": platform.machine(), "jit": "numba" in sys.modules, "events": events}


def test_the_whole_portable_module_loads():
    assert platform.machine() == "aarch64"
    assert [built.opened(folder).portable for folder in built.folders()] == [True]
    assert [kernel.symbol for kernel in aot.all_kernels() if not kernel.is_prebuilt] == []


def test_a_fall_gives_the_events_of_x86_64():
    ours = json.loads(subprocess.check_output([sys.executable, "-m", "tests.deploy.arm_alerts"]))
    theirs = on_the_host("tests.deploy.arm_alerts")
    assert (ours["machine"], ours["jit"], theirs["machine"]) == ("aarch64", False, "x86_64")
    assert ("fall", "confirmed") in {(event["type"], event["state"]) for event in ours["events"]}
    assert ours["events"] == theirs["events"]
    print(f"{len(ours['events'])} events are the same")


if __name__ == "__main__":
    print(json.dumps(analyse()))
