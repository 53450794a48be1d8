"""Every frame of a video file or a folder of images, as fast as they decode."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from camd.capture.planes import FrameWrapper
from camd.capture.video_file import ASSUMED_FPS, VideoFile
from camd.errors import SettingsError, SourceError
from camd.frame import NARROWEST_PIXEL, WIDEST_PIXEL, Frame

_IMAGE_SUFFIXES = (".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm")


class Recording:
    """A video or a folder of images, to be iterated once. Times start at 0 and only run forwards.

    `fps` replaces the file's own timestamps; a folder without it runs at 25. `rotate` adds degrees
    clockwise to the rotation that the file declares. `pixel_aspect` replaces the one that it declares.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        fps: float | None = None,
        rotate: int = 0,
        pixel_aspect: float | None = None,
    ) -> None:
        if fps is not None and not 0 < fps < math.inf:
            raise SettingsError(f"fps must be above 0, not {fps}")
        if rotate not in (0, 90, 180, 270):
            raise SettingsError(f"rotate must be 0, 90, 180 or 270, not {rotate}")
        if pixel_aspect is not None and not NARROWEST_PIXEL <= pixel_aspect <= WIDEST_PIXEL:
            raise SettingsError(
                f"pixel_aspect must be from {NARROWEST_PIXEL:g} to {WIDEST_PIXEL:g}, not {pixel_aspect}"
            )
        self.path = Path(path)
        self._rotate, self._pixel_aspect = rotate, pixel_aspect
        self._retimed = fps is not None
        self._wrapper = FrameWrapper()
        with _naming_in_errors(self.path):
            self._images = _images_in(self.path) if self.path.is_dir() else []
            self.video_file = None if self._images else VideoFile(self.path)
        self.frame_count: int | None = self.video_file.frame_count if self.video_file else len(self._images)
        self.fps: float = fps or (self.video_file.fps if self.video_file else ASSUMED_FPS)

    def __enter__(self) -> "Recording":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        if self.video_file:
            self.video_file.close()

    def __iter__(self) -> Iterator[Frame]:
        for frame in self._video_frames(self.video_file) if self.video_file else self._image_frames():
            frame.rotation = (frame.rotation + self._rotate) % 360
            frame.pixel_aspect = self._pixel_aspect or frame.pixel_aspect
            yield frame

    def _video_frames(self, video: VideoFile) -> Iterator[Frame]:
        with _naming_in_errors(self.path):
            for index, (picture, time) in enumerate(video.pictures()):
                time = index / self.fps if self._retimed else time
                yield self._wrapper.wrap(picture, time, video.pixel_aspect)

    def _image_frames(self) -> Iterator[Frame]:
        for index, path in enumerate(self._images):
            with _naming_in_errors(path), closing(VideoFile(path)) as image:
                picture, _ = next(image.pictures())
                frame = self._wrapper.wrap(picture, index / self.fps, image.pixel_aspect)
            yield frame


@contextmanager
def _naming_in_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except SourceError as error:
        raise SourceError(f"cannot read {path}: {error}") from None
    except OSError as error:
        raise SourceError(f"cannot read {path}: {error.strerror}") from None


def _images_in(folder: Path) -> list[Path]:
    images = [it for it in folder.iterdir() if it.suffix.lower() in _IMAGE_SUFFIXES and it.name[0] != "."]
    if not images:
        raise SourceError(f"the folder holds no images ({', '.join(_IMAGE_SUFFIXES)})")
    return sorted(images, key=_natural_order)


def _natural_order(path: Path) -> list[str | int]:
    """Puts 2.png before 10.png."""
    parts = re.split(r"([0-9]+)", path.name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
