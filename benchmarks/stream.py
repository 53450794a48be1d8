"""What the measures of the whole daemon share: a camera's video, and a daemon to point at it."""

import subprocess
import sys
from pathlib import Path

from benchmarks.footage import footage_folder, pets09_s2l1, required
from camd.kernels import aot

WIDTH, HEIGHT, FPS = 640, 480, 15
ENCODING = f"-pix_fmt yuv420p -c:v libx264 -preset veryfast -crf 23 -bf 0 -g {2 * FPS} -f mp4".split()


def require_prebuilt_kernels() -> None:
    if not all(kernel.is_prebuilt for kernel in aot.all_kernels()):
        sys.exit("This measure needs prebuilt kernels: run `camd compile`.")


def camera_video(width: int = WIDTH, height: int = HEIGHT) -> Path:
    """pets09-s2l1 as a network camera would send it. No frame is repeated, so it plays twice as fast."""
    filters = f"scale={width}:{width * 3 // 4},crop={width}:{height}"
    return _encoded(pets09_s2l1() / "video.mp4", filters, f"pets09-s2l1-{width}x{height}")


def empty_room_video() -> Path:
    """A real office with its camera's own noise, before anyone comes in: forwards, and then backwards."""
    filters = "trim=end_frame=450,split[a][b];[b]reverse[back];[a][back]concat"
    video = required(footage_folder() / "masks" / "cdnet-office" / "video.mp4")
    return _encoded(video, f"{filters},scale={WIDTH}:{HEIGHT},setsar=1", f"empty-office-{WIDTH}x{HEIGHT}")


def _encoded(video: Path, filters: str, name: str) -> Path:
    path = Path(__file__).parents[1] / "build" / f"{name}-{FPS}.mp4"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        command = ["ffmpeg", "-v", "error", "-y", "-r", FPS, "-i", video, "-vf", filters, *ENCODING]
        subprocess.run([*map(str, command), f"{path}.part"], check=True)
        Path(f"{path}.part").replace(path)
    return path


def run_arguments(source: object, broker_url: str, folder: str) -> list[str]:
    """`camd run` with default settings, which have snapshots on."""
    settings = {"camera.source": source, "mqtt.url": broker_url, "service.state_dir": folder}
    return ["run", *(f"--set={key}={value}" for key, value in settings.items())]
