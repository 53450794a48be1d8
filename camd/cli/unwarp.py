"""`camd unwarp`: see a 360-degree camera's picture as the tracker will."""

import argparse
from pathlib import Path

import cv2
import msgspec
import numpy as np

from camd import CamdError, Frame, Recording, Settings, SettingsError
from camd.cli.one_camera import add_camera_argument, chosen_camera
from camd.config.unwarp import UnwarpSettings
from camd.memory.arena import Arena
from camd.panorama.circle import Circle, find_circle, is_lit
from camd.panorama.rings import panorama_size
from camd.panorama.unwarper import Unwarper
from camd.render.privacy import Privacy, hidden_area
from camd.tools.output.drawing import AMBER, WHITE
from camd.tools.output.overlay import Overlay
from camd.tools.output.paths import check_outputs
from camd.tools.output.pictures import Image, save_image, to_bgr

_SUFFIXES = (".png", ".jpg", ".jpeg")
_PREVIEW_PIXELS = 4  # for each one analysed


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("picture", metavar="PICTURE", type=Path, help="an image, a video or a folder of images")
    add("output", metavar="OUTPUT", type=Path, help="the panorama to write, as .png or .jpg")
    add("--circle", metavar="FILE", type=Path, help="also write the round picture, with the ring and zones")
    add_camera_argument(parser)


def run(arguments: argparse.Namespace, settings: Settings) -> int:
    settings = chosen_camera(arguments.camera, settings)
    _check_paths(arguments)
    unwarp = settings.unwarp
    if unwarp.method == "none":
        unwarp = msgspec.structs.replace(unwarp, method="log-polar")
    camera = settings.camera
    with Recording(arguments.picture, rotate=camera.rotate, pixel_aspect=camera.pixel_aspect) as recording:
        frame = next(filter(is_lit, recording), None)
    if frame is None:
        raise CamdError(f"{arguments.picture} is too dark to show the image circle. Take one in the light.")
    circle, origin = _choose_circle(frame, unwarp)
    image = to_bgr(frame)
    image[hidden_area(Privacy.of(settings).masks, image.shape[:2])] = 0
    frame = Frame.from_bgr(image, 0.0)
    pixels = _PREVIEW_PIXELS * settings.scene.max_pixels
    save_image(arguments.output, _panorama(frame, circle, unwarp, pixels))
    if arguments.circle:
        with_zones = Overlay(settings.zone).draw(frame, [], [], image)
        save_image(arguments.circle, _with_ring(with_zones, circle, unwarp))
    width, height = panorama_size(unwarp, settings.scene.max_pixels)
    print(f"# {origin} People are tracked on {width}x{height} pixels.")
    print(f'[unwarp]\nmethod = "{unwarp.method}"')
    print("centre = [{:.4f}, {:.4f}]\nradius = [{:.4f}, {:.4f}]".format(*circle))
    return 0


def _check_paths(arguments: argparse.Namespace) -> None:
    files = {"OUTPUT": arguments.output} | ({"--circle": arguments.circle} if arguments.circle else {})
    for option, path in files.items():
        if path.suffix.lower() not in _SUFFIXES:
            raise SettingsError(f"{option} {path}: end the name in {', '.join(_SUFFIXES)}")
    check_outputs(files, {}, [arguments.picture, *([Path(arguments.config)] if arguments.config else [])])


def _choose_circle(frame: Frame, unwarp: UnwarpSettings) -> tuple[Circle, str]:
    if unwarp.centre and unwarp.radius:
        return Circle(*unwarp.centre, *unwarp.radius), "The circle is that of the settings."
    if found := find_circle(frame):
        return found, "The circle was found in the picture."
    largest = Circle.inscribed(frame.shown_size)
    return largest, "No circle shows, so this is the largest that fits: correct it."


def _panorama(frame: Frame, circle: Circle, unwarp: UnwarpSettings, pixels: int) -> Image:
    width, height = size = panorama_size(unwarp, pixels)
    unwarper, planes = Unwarper(Arena(1), size, unwarp), np.empty((3, height, width), np.uint8)
    unwarper.aim(circle)
    unwarper.unwarp(frame, planes)
    return to_bgr(Frame(planes[0], planes[1], planes[2], 0.0))


def _with_ring(image: Image, circle: Circle, unwarp: UnwarpSettings) -> Image:
    height, width = image.shape[:2]
    centre = round(circle.x * width), round(circle.y * height)
    for share, colour in ((1.0, WHITE), (unwarp.outer, AMBER), (unwarp.inner, AMBER)):
        axes = round(share * circle.radius_x * width), round(share * circle.radius_y * height)
        cv2.ellipse(image, centre, axes, 0, 0, 360, colour, 2, cv2.LINE_AA)
    return image
