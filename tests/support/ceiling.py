"""A room seen through a fisheye on its ceiling, drawn from people in three dimensions. Lengths are metres."""

import math
from itertools import pairwise

import cv2
import numpy as np

from camd.frame import Frame

LENS_HEIGHT, ROOM, TALL = 2.7, 4.5, 1.7
_SHIRTS = [(48, 44, 200), (196, 92, 36), (30, 150, 20)]
_TROUSERS, _SKIN, _HAIR = (96, 52, 40), (100, 130, 190), (30, 30, 40)


def around(distance, degrees):
    """A place on the floor, clockwise from the top of the picture."""
    return distance * math.sin(math.radians(degrees)), -distance * math.cos(math.radians(degrees))


def circling(distance, first, last, start=1.0, speed=1.0):
    """A route of (seconds, x, y, tilt) round the lens, between two bearings."""
    bearings = np.linspace(first, last, 40)
    return [
        (start + distance * math.radians(abs(at - first)) / speed, *around(distance, at), 0)
        for at in bearings
    ]


class Ceiling:
    """The lens covers 180 degrees at even steps. A person falls forwards as their route's tilt nears 1."""

    def __init__(self, *routes, size=(480, 480), centre=None, radius=232, fps=10):
        self.routes, self.size, self.radius, self.fps = routes, size, radius, fps
        self.centre = np.array(centre or (size[0] / 2, size[1] / 2))
        dice = np.random.default_rng(0)
        self._noise = dice.integers(0, 5, (7, size[1], size[0]), np.uint8)
        x, y = np.meshgrid(*(np.arange(side) + 0.5 - at for side, at in zip(size, self.centre, strict=True)))
        out = np.maximum(np.hypot(x, y), 1e-6)
        slope = np.tan(np.minimum(out / radius, 0.999) * math.pi / 2)
        reach = np.minimum(LENS_HEIGHT * slope, ROOM * out / np.maximum(np.maximum(abs(x), abs(y)), 1e-6))
        cells = np.floor(
            [reach * x / out / 0.7, reach * y / out / 0.7, (LENS_HEIGHT + 0.01 - reach / slope) / 0.7]
        )
        tones = dice.integers(150, 200, (16, 16, 16, 1)) + dice.integers(-6, 6, (16, 16, 16, 3))
        self._room = (tones[tuple(cells.astype(int) % 16)] * (out < radius)[..., None]).astype(np.uint8)

    def project(self, points):
        """Pixels, from rows of x, y and height."""
        points = np.array(points, float).reshape(-1, 3)
        out = np.maximum(np.hypot(points[:, 0], points[:, 1]), 1e-9)
        angle = np.arctan2(out, LENS_HEIGHT - points[:, 2])
        return self.centre + points[:, :2] * (self.radius * angle / (math.pi / 2) / out)[:, None]

    def outline(self, *places):
        """Places on the floor, as the fractions that settings use."""
        return (self.project([(x, y, 0) for x, y in places]) / self.size).round(4).tolist()

    def image(self, time):
        image = self._room.copy()
        balls = [ball for person, route in enumerate(self.routes) for ball in _body(route, time, person)]
        if balls:
            points = np.array([point for point, _, _ in balls])
            ranges = np.linalg.norm(points - (0, 0, LENS_HEIGHT), axis=1)
            pixels = self.project(points)
            for index in np.argsort(-ranges):
                (x, y), (_, girth, colour) = pixels[index], balls[index]
                angle = max(math.dist((x, y), self.centre) / self.radius * math.pi / 2, 1e-6)
                along = girth / ranges[index] * self.radius / (math.pi / 2)
                axes = round(16 * along), round(16 * along * angle / math.sin(angle))
                lean = math.degrees(math.atan2(y - self.centre[1], x - self.centre[0]))
                cv2.ellipse(
                    image, (round(16 * x - 8), round(16 * y - 8)), axes, lean, 0, 360, colour, -1, 8, 4
                )
        return image

    def frames(self, seconds):
        width, height = self.size
        for index in range(round(seconds * self.fps)):
            planes = cv2.cvtColor(self.image(index / self.fps), cv2.COLOR_BGR2YUV_I420)
            u, v = planes[height:].reshape(2, height // 2, width // 2)
            yield Frame(planes[:height] + self._noise[index % 7], u, v, index / self.fps)

    def true_box(self, time, person=0):
        """Left, top, width and height of the person's pixels, as fractions."""
        pixels = self.project([point for point, _, _ in _body(self.routes[person], time, person)]) / self.size
        return (*pixels.min(axis=0), *np.ptp(pixels, axis=0))


def _body(route, time, person):
    """Balls along the limbs, each a place, a radius and a colour."""
    heading = 0.0
    for (start, *before), (end, *after) in pairwise(route):
        walking = before[:2] != after[:2]
        heading = math.atan2(after[1] - before[1], after[0] - before[0]) if walking else heading
        if start <= time < end:
            x, y, tilt = np.add(before, np.subtract(after, before) * (time - start) / (end - start))
            break
    else:
        return
    swing, shirt = math.sin(6 * time) * walking, _SHIRTS[person % len(_SHIRTS)]
    # Forwards, sideways and up, in heights.
    limbs = [((0.01, 0, 0.9), (0.01, 0, 0.92), 0.055, _SKIN), ((0, 0, 0.93), (0, 0, 0.94), 0.055, _HAIR)]
    for side in (-1, 1):
        limbs += [
            ((0, 0.035 * side, 0.54), (0, 0.045 * side, 0.78), 0.07, shirt),
            ((0, 0.05 * side, 0.5), (0.17 * swing * side, 0.06 * side, 0.04), 0.045, _TROUSERS),
            ((0, 0.12 * side, 0.79), (-0.1 * swing * side, 0.14 * side, 0.48), 0.03, shirt),
        ]
    cos, sin = math.cos(tilt * math.pi / 2), math.sin(tilt * math.pi / 2)
    for first, last, girth, colour in limbs:
        for ahead, aside, up in (
            np.linspace(first, last, 2 + int(1.3 * math.dist(first, last) / girth)) * TALL
        ):
            ahead, up = ahead * cos + up * sin - 0.5 * tilt, up * cos - ahead * sin + 0.12 * tilt
            place = complex(x, y) + complex(ahead, aside) * complex(math.cos(heading), math.sin(heading))
            yield (place.real, place.imag, up), girth * TALL, colour
