"""Starts camd on each clip's last frame, held for two minutes. Whoever lies there should be alerted."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from benchmarks.command import labels_parser, two_workers
from camd import Pipeline, Recording, Settings, load_settings
from camd.tools.evaluation.datasets import RoomClip, read_room_labels
from camd.tools.evaluation.playback import AS_RECORDED, Playback, hold_last_frame
from camd.tools.evaluation.retiming import with_grain
from camd.tools.evaluation.summary import confirmed_falls

HOLD_S, FPS = 120.0, 5.0


def main() -> None:
    parser = labels_parser("lying_at_start", __doc__)
    parser.add_argument("--grey", action="store_true")
    parser.add_argument("--mirror", action="store_true")
    parser.add_argument("--profile", choices=["classifier", "second-look"], default="classifier")
    arguments = parser.parse_args()
    clips = [clip for clip in read_room_labels(arguments.labels) if clip.ends != "other"]
    playback = Playback(mirror=arguments.mirror, grey=arguments.grey)
    play = partial(first_alert, load_settings(profiles=[arguments.profile]), playback=playback)
    with two_workers() as pool:
        print_alerts(clips, list(pool.map(play, clips)))


def first_alert(settings: Settings, clip: RoomClip, playback: Playback = AS_RECORDED) -> float | None:
    with Recording(clip.video) as recording:
        last = replace(deque(recording, maxlen=1)[0], time=0.0)
    frames = with_grain(hold_last_frame(playback.frames([last]), HOLD_S, FPS))
    return next((frame.time for frame, _ in confirmed_falls(Pipeline(settings), frames)), None)


def print_alerts(clips: Sequence[RoomClip], alerts: Sequence[float | None]) -> None:
    for ends, words in ("down", "lying from the start"), ("up", "empty, seated or standing"):
        times = {clip.video.stem: at for clip, at in zip(clips, alerts, strict=True) if clip.ends == ends}
        alerted = [at for at in times.values() if at is not None]
        last = max(alerted, default=0)
        print(f"{words}: {len(alerted)} of {len(times)} alerted, the last after {last:.0f} s")
        print("  wrong:", *(name for name, at in times.items() if (at is None) == (ends == "down")))


if __name__ == "__main__":
    main()
