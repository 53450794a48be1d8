"""Leafy branches that sway in front of the scene, from the first frame on."""

import math

import cv2
import numpy as np

from camd.tools.evaluation.conditions.canvas import Canvas, blurred
from camd.tools.evaluation.conditions.painter import Setup, Wind

LEAVES = 70  # on each branch


class Foliage:
    def __init__(self, setup: Setup) -> None:
        self._setup, rng = setup, setup.rng
        width, height = setup.size
        count = round(setup.between(2, 7))
        # Shrubs grow up from the bottom edge, and boughs hang from the top.
        hanging = rng.random(count) < 0.3
        self._roots = np.stack([rng.uniform(0, width, count), np.where(hanging, -10, height + 10)], 1)
        self._angles = np.where(hanging, 1, -1) * math.pi / 2 + rng.normal(0, 0.35, count)
        self._lengths = rng.uniform(0.35, 0.7, count) * height
        self._along = rng.random((count, LEAVES)) ** 0.7
        self._aside = rng.normal(0, 9, (count, LEAVES)) * (1.3 - self._along)
        self._leaves = rng.uniform((3, 0, 0), (7, 180, 1), (count, LEAVES, 3)).tolist()
        self._tone = rng.uniform(45, 120)
        self._sway, self._flutter = Wind(rng, count), Wind(rng, count * LEAVES)

    def paint(self, canvas: Canvas, seconds: float) -> None:
        bend = self._setup.between(0.08, 0.3) * self._sway.at(seconds)
        flutter = self._flutter.at(3 * seconds).reshape(-1, LEAVES)
        angles = self._angles[:, None] + bend[:, None] * self._along
        places = (self._lengths[:, None] * self._along + 1j * (self._aside + flutter)) * np.exp(1j * angles)
        points = (self._roots[:, None] + np.stack([places.real, places.imag], 2)).round().astype(np.int32)
        luma = np.zeros(self._setup.size[::-1], np.uint8)
        for root, branch, leaves, turns in zip(self._roots, points, self._leaves, flutter, strict=True):
            for twig in branch[::10].tolist():
                cv2.line(luma, root.astype(int).tolist(), twig, 40)
            for place, (size, angle, shine), turn in zip(branch.tolist(), leaves, turns, strict=True):
                tone, axes = self._tone * (0.6 + 0.8 * shine + 0.25 * turn), (int(size), int(size / 2))
                cv2.ellipse(luma, place, axes, angle + 30 * turn, 0, 360, tone, cv2.FILLED)
        opacity = blurred(luma > 0, 0.6)
        canvas.cover(opacity, (blurred(luma, 0.6) / opacity.clip(1e-3), 112.0, 120.0))
