"""Lists the cameras that are plugged into this machine, without starting any."""

import fcntl
import os
import struct
from pathlib import Path
from typing import NamedTuple

from camd.capture.choosing.queries import Attached

# From linux/videodev2.h.
_QUERYCAP = 0x80685600
_CAPABILITY = struct.Struct("16s32s32sIII12x")
_CAPTURE, _OUTPUT, _MEMORY_TO_MEMORY, _NEEDS_MEDIA_CONTROLLER = 0x1, 0x2, 0xC000, 0x2000_0000
_HAS_NODE_CAPABILITIES = 0x8000_0000
# These claim to capture, but are parts of a Pi's pipeline, which only libcamera can drive.
_PI_DRIVERS = ("unicam", "bcm2835-isp", "rp1-cfe", "pispbe")
_JETSON_DRIVER = "tegra-video"


class _Node(NamedTuple):
    path: Path
    driver: str
    name: str
    bus: str


def attached_cameras(dev: Path = Path("/dev")) -> list[Attached]:
    paths = sorted(dev.glob("video[0-9]*"), key=lambda path: (len(path.name), path.name))
    nodes = list(filter(None, map(_capture_node, paths)))
    sensors = [node for node in nodes if node.driver == _JETSON_DRIVER]
    cameras = _pi_modules()
    for number, node in enumerate(sensors):
        model = node.name.removeprefix("vi-output, ").partition(" ")[0]
        cameras.append(Attached(f"jetson:{number}", f"Jetson camera ({model})"))
    first_nodes: dict[str, _Node] = {}
    for node in nodes:
        if node not in sensors:  # A camera's later nodes give infrared, depth or another coding.
            first_nodes.setdefault(node.bus or node.path.name, node)
    return cameras + [Attached(_stable_name(node.path), node.name) for node in first_nodes.values()]


def _pi_modules() -> list[Attached]:
    try:
        import picamera2

        cameras = picamera2.Picamera2.global_camera_info()
    except Exception:  # Absent or broken, it must not hide the other cameras.
        return []
    return [
        Attached(f"picamera:{number}", f"Raspberry Pi camera ({camera['Model']})")
        for number, camera in enumerate(cameras)
        if "/usb" not in camera["Id"].lower()  # libcamera lists USB cameras too.
    ]


def _capture_node(path: Path) -> _Node | None:
    try:
        handle = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        try:
            answer = fcntl.ioctl(handle, _QUERYCAP, bytes(_CAPABILITY.size))
        finally:
            os.close(handle)
    except OSError:
        return None
    *texts, _, of_device, of_node = _CAPABILITY.unpack(answer)
    driver, name, bus = (text.partition(b"\0")[0].decode(errors="replace") for text in texts)
    can = of_node if of_device & _HAS_NODE_CAPABILITIES else of_device
    if not can & _CAPTURE or can & (_OUTPUT | _MEMORY_TO_MEMORY | _NEEDS_MEDIA_CONTROLLER):
        return None
    return None if driver in _PI_DRIVERS else _Node(path, driver, name, bus)


def _stable_name(node: Path) -> str:
    """Twins with no serial number have one by-id link between them, so the other goes by its socket."""
    links = (link for kind in ("by-id", "by-path") for link in sorted(node.parent.glob(f"v4l/{kind}/*")))
    return str(next((link for link in links if link.resolve() == node.resolve()), node))
