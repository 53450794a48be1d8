"""How fast and how large camd is on this board. It needs no camera or footage."""

import argparse
import json
import platform
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from camd import CamdError, Pipeline, Recording, Settings, load_settings
from camd.tools.budget.crowd_clip import write_crowd_clip

try:
    import cv2
except ImportError:  # An installed board has it only with --with-tools.
    cv2 = None

CROWDS = (4, 40)


def board() -> str:
    model = Path("/proc/device-tree/model")
    return model.read_text().rstrip("\0") if model.exists() else platform.machine()


def measure(settings: Settings, clip: Path) -> dict[str, float]:
    """Mean milliseconds of CPU for each frame."""
    pipeline, mog2 = Pipeline(settings), cv2 and cv2.createBackgroundSubtractorMOG2()
    seconds, frames = dict.fromkeys(("decode", "analyse", "MOG2"), 0.0), 0
    with Recording(clip) as recording:
        asked = time.process_time()
        for frame in recording:
            decoded = time.process_time()
            pipeline.process(frame)
            seconds["analyse"] += time.process_time() - decoded
            seconds["decode"] += decoded - asked
            asked, frames = time.process_time(), frames + 1
            if not mog2:
                continue
            assert frame.u is not None and frame.v is not None
            planes = (
                frame.y[:, : frame.width],
                frame.u[:, : frame.chroma_width],
                frame.v[:, : frame.chroma_width],
            )
            picture = cv2.merge([cv2.resize(plane, pipeline.analysis_size) for plane in planes])
            start = time.process_time()
            mog2.apply(picture)
            asked = time.process_time()
            seconds["MOG2"] += asked - start
    return {name: 1000 * spent / frames for name, spent in seconds.items()}


def print_speed(settings: Settings) -> None:
    camera = settings.camera
    print(f"CPU ms a frame on generated {camera.width}x{camera.height} video, one thread")
    print(f"  people  decode  analyse  OpenCV's MOG2 alone  share of a core at {camera.fps:g} fps")
    with TemporaryDirectory() as folder:
        for people in CROWDS:
            write_crowd_clip(clip := Path(folder, "crowd.mp4"), (camera.width, camera.height), people)
            ms = measure(settings, clip)
            share = (ms["decode"] + ms["analyse"]) * camera.fps / 10
            mog2 = f"{ms['MOG2']:.2f}" if cv2 else "no OpenCV"
            print(f"{people:8}{ms['decode']:8.2f}{ms['analyse']:9.2f}{mog2:>21}{share:26.1f}%")


def print_memory(profiles: list[str]) -> int:
    command = [sys.executable, "-m", "camd", "budget", "--json", *(f"--profile={name}" for name in profiles)]
    budget = subprocess.run(command, stdout=subprocess.PIPE)
    report = json.loads(budget.stdout or "{}")
    if measured := report.get("measured"):
        kernels = "prebuilt" if report["prebuilt"] else "JIT"
        print(f"The daemon's peak: {measured['peak_mib']} MiB of {report['limit_mib']}, {kernels} kernels")
    return budget.returncode


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--profile", action="append", default=[], help="repeatable")
    profiles = parser.parse_args().profile
    if cv2:
        cv2.setNumThreads(1)
    print(f"{board()}, Python {platform.python_version()}, profiles: {', '.join(profiles) or 'none'}")
    try:
        print_speed(load_settings(profiles=profiles))
    except CamdError as error:
        print(f"camd: {error}", file=sys.stderr)
        return error.exit_status
    return print_memory(profiles)


if __name__ == "__main__":
    sys.exit(main())
