"""`make soak`: long measurements that CI has no time for. Exits 1 if any misses its target."""

import argparse
import sys
import tempfile
from pathlib import Path

from tests.soak import endurance, fleet, home, latency, recovery

PARTS = {"recovery": recovery, "latency": latency, "fleet": fleet, "endurance": endurance, "home": home}

parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__)
parser.add_argument("--only", choices=PARTS, action="append", help="one part; repeatable")
parser.add_argument("--frames", type=int, default=1_000_000, help="the length of the endurance run")
parser.add_argument("--home-seconds", type=int, default=360, help="the length of the home run")
arguments = parser.parse_args()

missed = False
for name in arguments.only or PARTS:
    print(f"\n{name}: {PARTS[name].__doc__.splitlines()[0]}", flush=True)
    with tempfile.TemporaryDirectory(prefix="camd-soak-") as folder:
        for met, finding in PARTS[name].run(Path(folder), arguments):
            print(f"  {'ok  ' if met else 'MISS'}  {finding}", flush=True)
            missed |= not met
sys.exit(missed)
