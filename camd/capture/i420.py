"""The layout in which camera modules deliver YUV."""

from camd.frame import Frame, Plane


def wrap_i420(buffer: Plane, width: int, height: int, stride: int, time: float) -> Frame:
    """View a buffer that holds Y, then U and V at half the height and half the stride."""
    flat = buffer.reshape(-1)
    luma_bytes = stride * height
    u, v = flat[luma_bytes : luma_bytes * 3 // 2].reshape(2, height // 2, stride // 2)
    return Frame(flat[:luma_bytes].reshape(height, stride), u, v, time, None, width, width // 2)
