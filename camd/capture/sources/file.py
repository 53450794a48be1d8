"""A video or a folder of images, played as if it were a camera."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from threading import Event

from av import Packet

from camd.capture.recording import Recording
from camd.capture.sources import MAX_PACKETS, Capture, in_real_time
from camd.config.camera import CameraSettings


@contextmanager
def connect(path: str, settings: CameraSettings, stop: Event) -> Iterator[Iterator[Capture]]:
    with closing(_play(path, settings.loop)) as captures:
        yield in_real_time(captures, stop)


def _play(path: str, loop: bool) -> Generator[Capture]:
    start = end = 0.0
    while True:
        with Recording(path) as recording:
            packets: deque[Packet] = deque(maxlen=MAX_PACKETS)
            if recording.video_file:  # Its encoded video is passed on for clips.
                recording.video_file.on_packet = packets.append
            for frame in recording:
                frame.time += start
                end = frame.time + 1 / recording.fps
                yield Capture(frame, packets=tuple(packets))
                packets.clear()
        if not loop:
            return
        start = end
