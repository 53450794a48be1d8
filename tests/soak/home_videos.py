"""What the home's three cameras show: real clips, each played forwards and backwards without end."""

import subprocess

from tests.support.paths import ROOMS
from tests.support.rtsp import write_filtered_video

FPS = 10
FALL_ROOM = "lounge"
CLIPS = {
    FALL_ROOM: ROOMS / "le2i-lecture-06.mp4",  # Someone comes in and falls. Backwards, they rise and leave.
    "hall": ROOMS / "le2i-lecture-17.mp4",  # walking
    "landing": ROOMS / "everyday" / "ir-hallway-lighton.mp4",  # nobody, and a change of light
}
HOLD_SECONDS = 7
"""Of the last frame, and again backwards. The fall then outlasts the longest wait for the classifier."""
PLAY_SECONDS, DOWN_UNTIL_SECOND = 36.8, 29


def write_video(room, folder, seconds):
    filters = (
        f"fps={FPS},tpad=stop_mode=clone:stop_duration={HOLD_SECONDS},"
        "split[there][copy];[copy]reverse[back];[there][back]concat,"
        f"loop=-1:size=32767,setpts=N/{FPS}/TB,"
        "noise=alls=3:allf=t"  # Grain comes last, as a still picture that repeats is a frozen camera.
    )
    options = "-t", str(seconds), "-r", str(FPS), "-g", str(FPS), "-preset", "superfast", "-crf", "21"
    return write_filtered_video(CLIPS[room], filters, folder / f"{room}.mp4", *options)


def cut_start(video, seconds):
    """The server plays from the start to each new connection, and a replay would count as a freeze."""
    rest = video.with_stem("rest")
    subprocess.run(
        ["ffmpeg", "-v", "error", "-ss", str(seconds), "-i", video, "-c", "copy", rest], check=True
    )
    rest.replace(video)
