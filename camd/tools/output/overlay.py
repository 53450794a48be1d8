"""Draws what camd knows over the picture."""

from collections import deque
from collections.abc import Sequence

import cv2
import numpy as np

from camd import Event, Frame, Track
from camd.config.alerts import Zone
from camd.tools.output.drawing import AMBER, LINE_HEIGHT, RED, WHITE, draw_box, draw_label, track_colour
from camd.tools.output.pictures import Image, to_pixels

_TRAIL_SECONDS = 3.0


class Overlay:
    """Zones, boxes, ids, postures, trails and open alerts. Give it every frame, in order."""

    def __init__(self, zones: Sequence[Zone]) -> None:
        self._zones = zones
        self._trails: dict[int, deque[tuple[float, float, float]]] = {}

    def draw(self, frame: Frame, tracks: Sequence[Track], alerts: Sequence[Event], image: Image) -> Image:
        for zone in self._zones:
            colour = RED if any(alert.zone == zone.name for alert in alerts) else WHITE
            corners = (np.array(zone.points) * frame.size).round().astype(np.int32)
            cv2.polylines(image, [corners], True, colour, 1, cv2.LINE_AA)
            draw_label(image, zone.name, int(corners[0, 0]), int(corners[0, 1]), colour)

        self._trails = {track.id: self._extended_trail(track, frame) for track in tracks}
        for track in tracks:
            trail = np.array(self._trails[track.id])[:, 1:].round().astype(np.int32)
            cv2.polylines(image, [trail], False, track_colour(track.id), 2, cv2.LINE_AA)
            colour = RED if any(alert.track == track.id for alert in alerts) else track_colour(track.id)
            label = str(track.id) if track.posture == "unknown" else f"{track.id} {track.posture}"
            draw_box(image, to_pixels(track.box, frame.size), colour, label, 1 if track.occluded else 2)

        for line, alert in enumerate(alerts):
            colour = AMBER if alert.state == "suspected" else RED
            draw_label(image, _describe(alert), 0, line * LINE_HEIGHT, colour)
        draw_label(image, f"{frame.time:.1f} s", *frame.size)
        return image

    def _extended_trail(self, track: Track, frame: Frame) -> deque[tuple[float, float, float]]:
        trail = self._trails.get(track.id, deque())
        left, top, width, height = to_pixels(track.box, frame.size)
        trail.append((frame.time, left + width / 2, top + height))
        while trail[0][0] < frame.time - _TRAIL_SECONDS:
            trail.popleft()
        return trail


def _describe(alert: Event) -> str:
    who = "" if alert.track is None else f": track {alert.track}"
    where = "" if alert.zone is None else f" in {alert.zone}"
    return f"{alert.type} {alert.state}{who}{where}"
