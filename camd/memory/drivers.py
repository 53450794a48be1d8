"""What an attached camera's driver holds inside the daemon. camd cannot shrink it, so it refuses nothing."""

import math

LIBCAMERA_MIB = 40
"""picamera2 and its imports, as measured, and a guess for libcamera's own libraries and tuning."""
_PICAMERA_BYTES_PER_PIXEL = 2 * 4 * 1.5  # two streams of four YUV 4:2:0 buffers
_USB_BYTES_PER_PIXEL = 32 * 2  # FFmpeg maps all that the kernel grants, and MJPEG's may be as large as YUYV's


def allowances_mib(picture: tuple[int, int]) -> dict[str, int]:
    """By how `camera.source` begins."""
    mebipixels = picture[0] * picture[1] / 2**20
    return {
        "picamera:": LIBCAMERA_MIB + math.ceil(_PICAMERA_BYTES_PER_PIXEL * mebipixels),
        **dict.fromkeys(["/dev/video", "/dev/v4l/"], math.ceil(_USB_BYTES_PER_PIXEL * mebipixels)),
    }


def driver_mib(source: str, picture: tuple[int, int]) -> int:
    source = source.strip().lower()
    return sum(mib for start, mib in allowances_mib(picture).items() if source.startswith(start))
