"""Videos as a network camera would send them."""

import subprocess
from pathlib import Path

from benchmarks.footage import FOOTAGE, pets09_s2l1, required

SIZE, FPS = (640, 480), 15
ENCODING = f"-an -pix_fmt yuv420p -c:v libx264 -preset veryfast -crf 23 -bf 0 -g {2 * FPS} -f mp4".split()


def ffmpeg(options: list[object], path: Path) -> list[str]:
    """The command that encodes to `path`."""
    return ["ffmpeg", "-v", "error", "-y", *map(str, options), *ENCODING, str(path)]


def busy_video(width: int, height: int) -> Path:
    """pets09-s2l1. No frame is repeated, so it plays twice as fast."""
    filters = f"scale={width}:{width * 3 // 4},crop={width}:{height}"
    return _cached(pets09_s2l1(), filters, f"pets09-s2l1-{width}x{height}")


def empty_room_video(width: int, height: int) -> Path:
    """A real office with its camera's own noise, before anyone comes in: forwards, and then backwards."""
    filters = "trim=end_frame=450,split[a][b];[b]reverse[back];[a][back]concat"
    video = required(FOOTAGE / "masks" / "cdnet-office" / "video.mp4")
    return _cached(video, f"{filters},scale={width}:{height},setsar=1", f"empty-office-{width}x{height}")


def _cached(video: Path, filters: str, name: str) -> Path:
    path = Path(__file__).parents[1] / "build" / f"{name}-{FPS}.mp4"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        part = path.with_suffix(".part")
        subprocess.run(ffmpeg(["-r", FPS, "-i", video, "-vf", filters], part), check=True)
        part.replace(path)
    return path
