"""One run of BlazePose's landmark model on LiteRT."""

import math
from typing import NamedTuple

import numpy as np

from camd.errors import CamdError
from camd.pose import model
from camd.pose.cropping import INPUT_SIDE, crop, window_transform
from camd.pose.questions import Window

JOINTS = [0, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28]  # the model's numbers for a skeleton's points
_LANDMARKS, _MIDDLE, _CROWN = 39, 33, 34
_WINDOW_MARGIN = 1.25  # as the model was trained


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
            raise CamdError("LiteRT is missing. Run `pip install ai-edge-litert`") from None
        except (OSError, ValueError, RuntimeError) as error:
            raise CamdError(f"its model does not load: {error}") from None
        self._input = self._interpreter.tensor(self._interpreter.get_input_details()[0]["index"])
        outputs = self._interpreter.get_output_details()
        self._outputs = [self._interpreter.tensor(it["index"]) for it in outputs]

    def look(self, picture: np.ndarray, window: Window, mirrored: bool = False) -> Look:
        transform = window_transform(window, mirrored)
        crop(picture, transform, self._input()[0])
        self._interpreter.invoke()
        landmarks, presence, mask, heat = (output()[0] for output in self._outputs[:4])
        in_window = landmarks.reshape(_LANDMARKS, -1)[:, None, :2]
        points = (in_window * transform[:, :2]).sum(axis=2) + transform[:, 2]
        (x, y), (across, down) = points[_MIDDLE].tolist(), (points[_CROWN] - points[_MIDDLE]).tolist()
        next_window = Window(x, y, 2 * _WINDOW_MARGIN * math.hypot(across, down), math.atan2(across, -down))
        peaks = heat.reshape(-1, _LANDMARKS).max(axis=0)[JOINTS]
        sharpness = float(np.mean(0.5 + 0.5 * np.tanh(peaks / 2)))
        fill = np.count_nonzero(mask > 0) / INPUT_SIDE**2
        return Look(points[JOINTS], next_window, float(presence[0]), sharpness, fill)
