"""What the measures of the whole daemon share: a camera's video, and a daemon to point at it."""

import subprocess
import sys
from pathlib import Path

from benchmarks.footage import pets09_s2l1
from camd.kernels import aot

WIDTH, HEIGHT, FPS = 640, 480, 15
ENCODING = f"-pix_fmt yuv420p -c:v libx264 -preset veryfast -crf 23 -bf 0 -g {2 * FPS} -f mp4".split()


def require_prebuilt_kernels() -> None:
    if not all(kernel.is_prebuilt for kernel in aot.all_kernels()):
        sys.exit("This measure needs prebuilt kernels: run `camd compile`.")


def camera_video() -> Path:
    """pets09-s2l1 as a network camera would send it. No frame is repeated, so it plays twice as fast."""
    path = Path(__file__).parents[1] / "build" / f"pets09-s2l1-{WIDTH}x{HEIGHT}-{FPS}.mp4"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        command = ["ffmpeg", "-v", "error", "-y", "-r", FPS, "-i", pets09_s2l1() / "video.mp4"]
        command += ["-vf", f"scale={WIDTH}:{HEIGHT}", *ENCODING, f"{path}.part"]
        subprocess.run(list(map(str, command)), check=True)
        Path(f"{path}.part").replace(path)
    return path


def run_arguments(source: object, broker_url: str, folder: str) -> list[str]:
    """`camd run` with default settings, which have snapshots on."""
    settings = {"camera.source": source, "mqtt.url": broker_url, "service.state_dir": folder}
    return ["run", *(f"--set={key}={value}" for key, value in settings.items())]
