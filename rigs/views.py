"""Real footage as small pictures, to disturb and to paste into each other."""

from functools import cache

import av
import cv2
import numpy as np

from camd import Frame
from rigs.paths import FOOTAGE

FPS = 8


@cache
def pictures_of(name, seconds=20):
    """In BGR at 320x240 and FPS."""
    pictures = []
    with av.open(str(FOOTAGE / name)) as video:
        for picture in video.decode(video=0):
            if picture.time >= seconds:
                break
            if picture.time * FPS >= len(pictures):
                pictures.append(picture.to_ndarray(width=320, height=240, format="bgr24"))
    return pictures


def held(pictures, before=0, after=0):
    return pictures[:1] * (before * FPS) + pictures + pictures[-1:] * (after * FPS)


def frames_of(pictures, fps=FPS):
    for index, picture in enumerate(pictures):
        planes, (height, width) = cv2.cvtColor(picture, cv2.COLOR_BGR2YUV_I420), picture.shape[:2]
        yield Frame(planes[:height], *planes[height:].reshape(2, height // 2, width // 2), index / fps)


def confirmed(pipeline, frames):
    return [event for frame in frames for event in pipeline.process(frame) if event.state == "confirmed"]


def with_television(room, box):
    """Four short shots, and then two falls. Whatever differs from the room's first picture is in front."""
    left, top, width, height = box
    trailers = [pictures_of(f"falls/{name}.mp4")[8:28] for name in ("le2i-home-01", "urfd-adl-01") * 2]
    shown = [picture for shot in trailers for picture in shot]
    shown += held(pictures_of("falls/le2i-coffee-05.mp4"), after=6)
    shown += held(pictures_of("falls/urfd-fall-03.mp4"), after=30)
    for picture, on_screen in zip(room, shown, strict=False):
        pasted = picture.copy()
        pasted[top : top + height, left : left + width] = cv2.resize(on_screen, (width, height))
        differs = (cv2.absdiff(picture, room[0]).max(axis=2) > 28).astype(np.uint8)
        yield cv2.copyTo(picture, cv2.morphologyEx(differs, cv2.MORPH_CLOSE, np.ones((7, 7))), pasted)
