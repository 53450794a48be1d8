"""One run of BlazePose's landmark model on LiteRT."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from camd.errors import CamdError
from camd.pose import model
from camd.pose.cropping import SIDE, crop, placing
from camd.pose.questions import Window

_JOINTS = [0, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28]
_LANDMARKS, _MIDDLE, _CROWN = 39, 33, 34
_MARGIN = 1.25  # as the model was trained


class Look(NamedTuple):
    joints: np.ndarray
    next_window: Window
    presence: float
    """From 0 to 1."""
    sharpness: float
    fill: float

    @property
    def promise(self) -> float:
        return self.presence * self.sharpness


class Network:
    """Raises CamdError, with what to do, if LiteRT or the model is missing."""

    def __init__(self) -> None:
        if not (path := model.find()):
            raise CamdError("its model is missing. Run `camd fetch-model`")
        try:
            if not model.is_good(path):
                raise CamdError("its model is damaged. Run `camd fetch-model`")
            from ai_edge_litert.interpreter import Interpreter

            self._interpreter = Interpreter(str(path), num_threads=1)
            self._interpreter.allocate_tensors()
        except ImportError:
            raise CamdError("LiteRT is missing. Install camd with its extra, second-look") from None
        except (OSError, ValueError, RuntimeError) as error:
            raise CamdError(f"its model does not load: {error}") from None
        self._input = self._interpreter.tensor(self._interpreter.get_input_details()[0]["index"])
        self._outputs = [
            self._interpreter.tensor(it["index"]) for it in self._interpreter.get_output_details()
        ]

    def look(self, picture: np.ndarray, window: Window, mirrored: bool = False) -> Look:
        transform = placing(window, mirrored)
        crop(picture, transform, self._input()[0])
        self._interpreter.invoke()
        landmarks, presence, mask, heat = (output()[0] for output in self._outputs[:4])
        points = (landmarks.reshape(_LANDMARKS, -1)[:, None, :2] * transform[:, :2]).sum(axis=2) + transform[
            :, 2
        ]
        (x, y), (across, down) = points[_MIDDLE].tolist(), (points[_CROWN] - points[_MIDDLE]).tolist()
        next_window = Window(x, y, 2 * _MARGIN * math.hypot(across, down), math.atan2(across, -down))
        peaks = heat.reshape(-1, _LANDMARKS).max(axis=0)[_JOINTS]
        sharpness = float(np.mean(0.5 + 0.5 * np.tanh(peaks / 2)))
        return Look(
            points[_JOINTS], next_window, float(presence[0]), sharpness, np.count_nonzero(mask > 0) / SIDE**2
        )
