"""An alert's time from its frame's arrival in camd's socket to a subscriber, with and without batches."""

import json
import time
from contextlib import ExitStack
from datetime import datetime

import numpy as np

from benchmarks.command import at_most, run
from benchmarks.relay import Relay
from benchmarks.side_by_side import Daemons
from benchmarks.stream import FPS, SIZE, busy_video

SECONDS = 45
LONGEST_WAIT_S = 0.3
STRIPS = ",".join(
    f'{{name="{n}", points=[[{n / 6},0],[{(n + 1) / 6},0],[{(n + 1) / 6},1],[{n / 6},1]]}}' for n in range(6)
)


def main() -> None:
    with ExitStack() as running:
        daemons = Daemons(running)
        url = daemons.serve(busy_video(*SIZE))
        relays = {"batched": Relay(url), "unbatched": Relay(url)}
        for name, relay in relays.items():
            batch = str(name == "batched").lower()
            daemons.start_camd(name, relay.url, f"--set=zone=[{STRIPS}]", f"--set=service.batch={batch}")
        daemons.listen(SECONDS)
        print(f"From a packet's arrival to its alert's, in a busy scene at {FPS} fps")
        longest = {name: report(daemons, name, relay.arrivals) for name, relay in relays.items()}
    at_most("the longest wait", 1000 * longest["batched"], 1000 * LONGEST_WAIT_S, "ms")


def report(daemons: Daemons, name: str, arrivals: list[float]) -> float:
    """Returns the longest wait."""
    epoch, waits, errors = time.time() - time.monotonic(), [], []
    for heard, payload in daemons.heard(name, "alert/"):
        alert = json.loads(payload)
        arrived = arrivals[round(alert["stream_time"] * FPS)]
        waits.append(heard - arrived)
        errors.append(
            datetime.fromisoformat(alert["time"].replace("Z", "+00:00")).timestamp() - epoch - arrived
        )
    daemons.require(waits, name, "raised no alert")
    stats, (median, slow, longest) = daemons.stats(name), 1000 * np.percentile(waits, [50, 99, 100])
    dropped = stats["counters"]["frames_dropped"]
    print(
        f"  {name:10}{len(waits)} alerts: mean {1000 * np.mean(waits):.0f} ms, median {median:.0f}, "
        f"99th percentile {slow:.0f}, longest {longest:.0f}\n"
        f"  {'':10}latency_ms says {stats['latency_ms']:.0f}, {dropped} frames dropped, "
        f"and an alert's time is at most {1000 * max(map(abs, errors)):.0f} ms from its packet's"
    )
    return max(waits)


if __name__ == "__main__":
    run(main)
