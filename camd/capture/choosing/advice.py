"""What would make a working camera better."""

SLOWEST_FPS = 5
LARGEST_PIXELS = 1024 * 576
"""Above this, decoding costs much and gains nothing."""


def advice(size: tuple[int, int], fps: float) -> list[str]:
    found = []
    if size[0] * size[1] > LARGEST_PIXELS:
        found.append(
            f"At {size[0]}x{size[1]} the picture is larger than camd needs, and takes more memory and "
            "time. Use the camera's sub stream, or set it to about 640x480 in its own app."
        )
    if fps < SLOWEST_FPS:
        found.append(
            f"Only {fps:.1f} pictures a second arrive, and a fall needs about 10 to be seen. "
            "Raise the camera's frame rate, or bring it nearer to the Wi-Fi."
        )
    return found
