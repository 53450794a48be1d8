"""picamera2 names a screen's pixel formats as it loads."""

from libcamera import Names

PixelFormats = Names()
