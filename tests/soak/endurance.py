"""the daemon, with snapshots, clips and a phone, while its camera, broker, disk and clock fail in turn"""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from itertools import zip_longest
from statistics import median_low

from camd.simulator.scene import DEMO_ZONE_POINTS, SimulatedScene
from camd.simulator.scripts import FALL_TIME, LOOP_SECONDS
from camd.tools.sandbox.children import child_process
from tests.soak.audience import audience, phone
from tests.support.rtsp import write_scene_video

MODES = ((160, 120, 15), (192, 144, 10))
WARM_UP = 0.1
BROKER_FAULT_EVERY_SECONDS = 20
TRUE_WHEN = {"fall": (FALL_TIME, FALL_TIME + 12), "trespass": (3.5, 12)}
"""The seconds of each round in which someone is down, or on the lawn."""


def run(folder, arguments):
    videos = [
        write_scene_video(SimulatedScene(width=w, height=h, fps=fps), folder / f"{fps}.mp4", LOOP_SECONDS)
        for w, h, fps in MODES
    ]
    with audience(folder) as heard, phone(folder) as ntfy:
        config = folder / "camd.toml"
        config.write_text(
            f'camera.source = "demo:"\nmqtt.url = "{heard.broker.url}"\nservice.state_dir = "{folder}"\n'
            "evidence = {clips = true, quota_mib = 5}\n"
            f'[[notify]]\nurl = "{ntfy.address("soak")}"\npicture = true\n'
            f'[[zone]]\nname = "lawn"\npoints = {json.dumps(DEMO_ZONE_POINTS)}\n'
        )
        command = [sys.executable, "-m", "tests.soak.endurance_child", config, str(arguments.frames), *videos]
        done, broker_faults = threading.Event(), []
        saboteur = threading.Thread(target=upset_the_broker, args=(heard, done, broker_faults))
        saboteur.start()
        try:
            with child_process(
                command, stdout=subprocess.PIPE, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"}
            ) as child:
                lines = [json.loads(line) for line in child.stdout]
                assert child.wait() == 0
        finally:
            done.set()
            saboteur.join()
        time.sleep(3)  # for the subscriber to catch up
        told = ntfy.messages("soak")
    end = next(line for line in lines if "faults" in line)
    yield True, f"camera faults {end['faults']}; {len(broker_faults)} broker restarts and stalls"
    yield True, f"{sum('log' in line for line in lines)} log lines besides alerts; counters {end['counters']}"
    yield from judge_delivery([line["alert"] for line in lines if "alert" in line], heard)
    yield judge_notifications([line["alert"] for line in lines if "alert" in line], told)
    yield from judge_alerts([line for line in lines if "alert" in line], end)
    yield from judge_holdings([line for line in lines if "mib" in line])


def upset_the_broker(heard, done, faults):
    while not done.wait(BROKER_FAULT_EVERY_SECONDS):
        faults.append(True)
        if len(faults) % 2:
            heard.broker.stop()
            done.wait(2)
            heard.start_broker()
        else:
            heard.broker.process.send_signal(signal.SIGSTOP)
            done.wait(2)
            heard.broker.process.send_signal(signal.SIGCONT)


def judge_delivery(raised, heard):
    arrived = [alert for alert, _ in heard.alerts.values()]
    lost = sum(alert["id"] not in heard.alerts for alert in raised)
    yield bool(raised) and not lost, f"{lost} of {len(raised)} alerts lost, {heard.repeats} delivered twice"
    odd = next((pair for pair in zip_longest(raised, arrived) if pair[0] != pair[1]), None)
    yield not odd, "they arrive in order and unchanged" + (f": raised, and arrived, {odd}" if odd else "")


def judge_notifications(raised, told):
    """A message names no incident, so the first messages about falls are counted."""
    falls = {
        alert["incident"] for alert in raised if (alert["type"], alert["state"]) == ("fall", "confirmed")
    }
    firsts = [
        message
        for message in told
        if message["title"].startswith(("Possible fall", "Still down"))
        and "Nobody has answered" not in message["message"]
    ]
    found = f"the phone was told of {len(firsts)} of {len(falls)} falls, in {len(told)} messages in all"
    return len(firsts) >= len(falls) > 0, found


def judge_alerts(lines, end):
    """A fall is dated by its suspicion: an outage may put off its confirmation."""
    firsts, suspected = {}, {}
    for line in lines:
        if line["alert"]["state"] == "suspected":
            suspected[line["alert"]["incident"]] = line["at"]
        if line["alert"]["state"] == "confirmed" and line["alert"]["type"] != "camera":
            incident = line["alert"]["incident"]
            began = suspected.get(incident, line["at"])
            firsts.setdefault(
                incident, (line["alert"]["type"], *divmod(began, LOOP_SECONDS), line["at"] - began)
            )
    disturbed, seen, false = set(end["disturbed"]), set(), []
    for kind, lap, second, _ in firsts.values():
        start, stop = TRUE_WHEN.get(kind, (0, -1))
        seen.add((kind, lap)) if start <= second <= stop else false.append((kind, int(lap), round(second, 1)))
    yield not false, f"{len(false)} false alerts in {end['at'] / 3600:.1f} hours of scene {false[:10] or ''}"
    late = [round(wait) for *_, wait in firsts.values() if wait > 10]
    yield True, f"{len(late)} falls were confirmed over 10 s after their suspicion, by seconds: {late}"
    calm = [lap for lap in range(int(end["at"] // LOOP_SECONDS)) if not disturbed & {lap, lap - 1}]
    for kind in TRUE_WHEN:
        missed = [lap for lap in calm if (kind, lap) not in seen]
        yield (
            not missed,
            f"{kind} missed in {len(missed)} of {len(calm)} rounds with a whole picture {missed[:10] or ''}",
        )


def judge_holdings(samples):
    warm = int(WARM_UP * len(samples))
    base, later = samples[warm - 1], samples[warm:]
    low, high = (pick(sample["mib"] for sample in later) - base["mib"] for pick in (min, max))
    found = f"{base['mib']:.2f} MiB after {base['frames']} frames, then {low:+.2f} to {high:+.2f}"
    yield max(high, -low) <= 1, f"resident memory {found} until frame {later[-1]['frames']}"
    for name in ("fds", "threads"):
        # Medians, since a sample may catch the camera, the broker or the outbox closed.
        first, last = (
            median_low(sample[name] for sample in part) for part in (samples[:warm], samples[-warm:])
        )
        yield last <= first, f"{name}: {first} at first, {last} at last"
