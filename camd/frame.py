"""One picture, as the planes that decoders and cameras already produce."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Plane = NDArray[np.uint8]

# Rows give Y, U and V from R, G and B: BT.601 in video range, as decoders deliver it.
_RGB_TO_YUV = np.array(
    [[0.2568, 0.5041, 0.0979], [-0.1482, -0.2910, 0.4392], [0.4392, -0.3678, -0.0714]], np.float32
)
_YUV_OFFSET = np.array([16.5, 128.5, 128.5], np.float32)
NARROWEST_PIXEL, WIDEST_PIXEL = 0.25, 4.0
BYTE = np.dtype(np.uint8)  # numpy would look np.uint8 up afresh for each plane


@dataclass(slots=True)
class Frame:
    """A YUV picture and its timestamp. The planes are borrowed, never changed, and not kept.

    `u` and `v` may be subsampled by any factor, and are None for a grey picture. Rows may be padded on the
    right: `width` and `chroma_width` then give the columns that hold the picture.
    """

    y: Plane
    u: Plane | None
    v: Plane | None
    time: float
    """Seconds since the source's first frame. Every timer runs on this."""
    wall_time: float | None = None
    """Unix time, which only stamps events and drives schedules. When None, `time` stands in."""
    width: int = 0
    chroma_width: int = 0
    rotation: int = 0
    """Degrees clockwise to turn the picture upright: 0, 90, 180 or 270."""
    pixel_aspect: float = 1.0
    """A stored pixel's width over its height, before any turning: 2 in a picture squeezed to half width."""

    def __post_init__(self) -> None:
        # Compiled kernels trust these shapes, so this is the one place where they are checked.
        self.y = _checked_plane("y", self.y)
        self.width = _checked_width("width", self.width, self.y)
        if self.u is not None or self.v is not None:
            self.u, self.v = _checked_plane("u", self.u), _checked_plane("v", self.v)
            if self.u.shape != self.v.shape:
                raise ValueError(f"planes u and v differ in shape: {self.u.shape} and {self.v.shape}")
            self.chroma_width = _checked_width("chroma_width", self.chroma_width, self.u)
        if self.rotation not in (0, 90, 180, 270):
            raise ValueError(f"rotation must be 0, 90, 180 or 270, not {self.rotation}")
        if not math.isfinite(self.time):
            raise ValueError(f"time must be a finite number of seconds, not {self.time}")
        if not NARROWEST_PIXEL <= self.pixel_aspect <= WIDEST_PIXEL:
            raise ValueError(
                f"pixel_aspect must be from {NARROWEST_PIXEL:g} to {WIDEST_PIXEL:g}, not {self.pixel_aspect}"
            )

    @property
    def size(self) -> tuple[int, int]:
        """Width and height of the upright picture."""
        height = self.y.shape[0]
        return (height, self.width) if self.rotation in (90, 270) else (self.width, height)

    @property
    def shown_size(self) -> tuple[int, int]:
        """Like `size`, in square pixels. The squeezed side is stretched, so the other keeps its detail."""
        width = round(self.width * max(self.pixel_aspect, 1))
        height = round(self.y.shape[0] / min(self.pixel_aspect, 1))
        return (height, width) if self.rotation in (90, 270) else (width, height)

    @classmethod
    def from_rgb(cls, image: NDArray[np.uint8], time: float, wall_time: float | None = None) -> Frame:
        """Convert a (height, width, 3) RGB image, or wrap a (height, width) grey one."""
        if image.ndim == 2:
            return cls(image, None, None, time, wall_time)
        if image.dtype != np.uint8 or image.ndim != 3 or image.shape[2] != 3:
            raise ValueError(f"expected a uint8 image of 3 channels, not {image.dtype} {image.shape}")
        y, u, v = (image.astype(np.float32) @ _RGB_TO_YUV.T + _YUV_OFFSET).astype(np.uint8).transpose(2, 0, 1)
        return cls(y, u, v, time, wall_time)

    @classmethod
    def from_bgr(cls, image: NDArray[np.uint8], time: float, wall_time: float | None = None) -> Frame:
        """Like `from_rgb`, in OpenCV's channel order."""
        return cls.from_rgb(image[..., ::-1] if image.ndim == 3 else image, time, wall_time)


def _checked_plane(name: str, plane: Plane | None) -> Plane:
    if not isinstance(plane, np.ndarray):
        raise ValueError(f"plane {name} must be a numpy array, not {type(plane).__name__}")
    if plane.dtype != BYTE or plane.ndim != 2 or plane.size == 0:
        raise ValueError(f"plane {name} must be 2-D uint8 and not empty, not {plane.dtype} {plane.shape}")
    return np.ascontiguousarray(plane)


def _checked_width(name: str, width: int, plane: Plane) -> int:
    if not 0 <= width <= plane.shape[1]:
        raise ValueError(f"{name} is {width}, but the plane has {plane.shape[1]} columns")
    return width or plane.shape[1]
