"""Boxes and labels."""

import colorsys
from collections.abc import Sequence

import cv2

from camd.tools.output.pictures import Image

Colour = tuple[int, int, int]
WHITE, RED, GREEN, AMBER, BLUE = (255, 255, 255), (60, 60, 255), (80, 220, 80), (0, 190, 255), (255, 160, 60)
LINE_HEIGHT = 18
_FONT, _FONT_SCALE = cv2.FONT_HERSHEY_SIMPLEX, 0.45


def track_colour(track: int) -> Colour:
    # Steps of the golden ratio keep neighbouring ids far apart in hue.
    red, green, blue = colorsys.hsv_to_rgb(track * 0.618 % 1, 0.6, 255)
    return int(blue), int(green), int(red)


def draw_box(image: Image, box: Sequence[float], colour: Colour, label: str = "", thickness: int = 2) -> None:
    left, top, width, height = (round(value) for value in box)
    cv2.rectangle(image, (left, top), (left + width, top + height), colour, thickness)
    if label:
        draw_label(image, label, left, top - LINE_HEIGHT, colour)


def draw_label(image: Image, text: str, left: int, top: int, colour: Colour = WHITE) -> None:
    """Black text on a coloured strip, moved into the picture where it would stick out."""
    width = cv2.getTextSize(text, _FONT, _FONT_SCALE, 1)[0][0] + 4
    left = max(0, min(left, image.shape[1] - width))
    top = max(0, min(top, image.shape[0] - LINE_HEIGHT))
    cv2.rectangle(image, (left, top), (left + width, top + LINE_HEIGHT - 1), colour, cv2.FILLED)
    cv2.putText(image, text, (left + 2, top + LINE_HEIGHT - 5), _FONT, _FONT_SCALE, (0, 0, 0), 1, cv2.LINE_AA)
