"""From starting `camd run` to its first analysed frame, against importing numpy and PyAV."""

import statistics
import subprocess
import sys
import time
from contextlib import ExitStack

from benchmarks.command import at_most, run
from benchmarks.side_by_side import Daemons
from benchmarks.stream import SIZE, busy_video

RUNS = 9
# The real command, ended as its first frame leaves the pipeline.
UNTIL_FIRST_FRAME = """
import os
from camd.cli.main import main
from camd import Pipeline
process = Pipeline.process
Pipeline.process = lambda *arguments: (process(*arguments), os._exit(0))
main()
os._exit(1)
"""


def seconds(code: str, arguments: list[str]) -> float:
    start = time.perf_counter()
    # With a time-out, `run` would poll and so round the time up; reading a pipe to its end does not.
    subprocess.run([sys.executable, "-c", code, *arguments], check=True, capture_output=True, timeout=60)
    return time.perf_counter() - start


def main() -> None:
    with ExitStack() as running:
        daemons, video = Daemons(running), busy_video(*SIZE)
        contenders = {
            "import numpy, av": ("import numpy, av", []),
            "camd, a file": (UNTIL_FIRST_FRAME, daemons.camd_arguments("camd", video)),
            "camd, RTSP": (UNTIL_FIRST_FRAME, daemons.camd_arguments("camd", daemons.serve(video))),
        }
        rounds = [{name: seconds(*start) for name, start in contenders.items()} for _ in range(RUNS + 1)]
    median = {name: statistics.median(times[name] for times in rounds[1:]) for name in contenders}

    print(f"Start to first frame analysed: median wall time of {RUNS} runs each, taking turns")
    for name, spent in median.items():
        print(f"  {name:17}{1000 * spent:5.0f} ms")
    at_most("from a file, against the imports", median["camd, a file"] / median["import numpy, av"], 3)
    at_most("over RTSP, with the server's set-up", median["camd, RTSP"] / median["import numpy, av"], 3)


if __name__ == "__main__":
    run(main)
