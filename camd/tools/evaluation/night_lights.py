"""The lights of a night, drawn over a clip: darkness, a lamp, and the camera's infrared.

infrared  Infrared throughout.
dark      Out from before the fall until after it.
blink     Out for a moment, just after the fall.
lamp_on   Infrared, until a lamp comes on before the fall.
lamp_off  Out just after the fall, and then the camera turns to infrared.

Times and strengths are drawn from the seed and the clip's file name. These are drawings: no shadow moves with
the lamp, and the grain does not grow in the dark.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from camd import Frame
from camd.tools.evaluation.conditions.canvas import BLACK, Canvas, Layer, fitted

KINDS = ("infrared", "dark", "blink", "lamp_on", "lamp_off")
# Chosen. Each is a range to draw from. Gains are shares of the light as it was filmed.
OUT_BEFORE_S, BACK_AFTER_S = (0.5, 4.0), (1.0, 8.0)
LAMP_BEFORE_S, JUST_AFTER_S, BLINK_S = (1.0, 5.0), (0.1, 2.5), (0.8, 6.0)
NIGHT_MODE_AFTER_S = (0.3, 1.5)  # a camera is dark for this long before it turns to infrared
EXPOSING_S = (0.6, 2.0)
DARK_GAIN, GLARE_GAIN, FIRST_INFRARED_GAIN = (0.01, 0.05), (2.0, 5.0), (0.35, 0.7)
CONTRAST, CORNER_GAIN, BEAM_CENTRE = (0.55, 0.85), (0.4, 0.7), (0.35, 0.65)
DYE_SHIFT = (-0.5, 0.5)  # grey levels for each level of colour
PALE = 140.0  # the grey that things tend to under infrared


class Light(NamedTuple):
    gain: float = 1.0
    is_infrared: bool = False


class Switch(NamedTuple):
    """A change of light, after which the exposure takes `settles_s` to bring the gain to 1."""

    at: float
    light: Light
    settles_s: float = np.inf


@dataclass(frozen=True)
class Infrared:
    """Flat and grey. Dyes are lighter or darker than to the eye, and the beam fades outwards."""

    contrast: float
    dye_shifts: tuple[float, float]
    beam: Layer

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Infrared":
        x, y = (np.linspace(0, 1, 32) - rng.uniform(*BEAM_CENTRE) for _ in range(2))
        beam = rng.uniform(*CORNER_GAIN) ** (2 * (x**2 + y[:, None] ** 2))
        shifts = rng.uniform(*DYE_SHIFT), rng.uniform(*DYE_SHIFT)
        return cls(rng.uniform(*CONTRAST), shifts, beam.astype(np.float32))

    def paint(self, canvas: Canvas) -> None:
        luma, *colours = canvas.planes
        for plane, shift in zip(colours, self.dye_shifts, strict=False):
            luma += shift * (fitted(plane, luma) - BLACK[1])
            plane[:] = BLACK[1]  # A camera in night mode still sends its colour planes.
        luma += (1 - self.contrast) * (PALE - luma)
        canvas.light(self.beam)


@dataclass(frozen=True)
class Night:
    switches: list[Switch]
    """In order of time. Before the first, the light is as it was filmed."""
    infrared: Infrared

    @classmethod
    def drawn(cls, kind: str, start: float, end: float, rng: np.random.Generator) -> "Night":
        """Round a fall that lasts from `start` to `end`."""
        dark, just_after = Light(rng.uniform(*DARK_GAIN)), end + rng.uniform(*JUST_AFTER_S)
        night_mode = Switch(-np.inf, Light(is_infrared=True))

        def lamp(at: float) -> Switch:
            return Switch(at, Light(rng.uniform(*GLARE_GAIN)), rng.uniform(*EXPOSING_S))

        if kind == "infrared":
            switches = [night_mode]
        elif kind == "dark":
            out = Switch(start - rng.uniform(*OUT_BEFORE_S), dark)
            switches = [out, lamp(end + rng.uniform(*BACK_AFTER_S))]
        elif kind == "blink":
            switches = [Switch(just_after, dark), lamp(just_after + rng.uniform(*BLINK_S))]
        elif kind == "lamp_on":
            switches = [night_mode, lamp(start - rng.uniform(*LAMP_BEFORE_S))]
        else:
            dim = Light(rng.uniform(*FIRST_INFRARED_GAIN), is_infrared=True)
            turns = Switch(just_after + rng.uniform(*NIGHT_MODE_AFTER_S), dim, rng.uniform(*EXPOSING_S))
            switches = [Switch(just_after, dark), turns]
        return cls(switches, Infrared.drawn(rng))

    def light_at(self, now: float) -> Light:
        for at, light, settles_s in reversed(self.switches):
            if at <= now:
                unsettled = 1.0 if settles_s == np.inf else max(1 - (now - at) / settles_s, 0.0)
                return light._replace(gain=light.gain**unsettled)
        return Light()

    def over(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        """A held frame is painted only once for each light, as painting costs more than analysis."""
        last: tuple[np.ndarray, Light, Frame] | None = None
        for frame in frames:
            light = self.light_at(frame.time)
            if last is None or last[0] is not frame.y or last[1] != light:
                last = frame.y, light, self._lit(frame, light)
            yield replace(last[2], time=frame.time)

    def _lit(self, frame: Frame, light: Light) -> Frame:
        canvas = Canvas(frame)
        if light.is_infrared:
            self.infrared.paint(canvas)
        canvas.light(light.gain)
        return canvas.frame()
