"""The real picamera2, over the stand-in for libcamera in `pi/`."""

import functools
import importlib.metadata
import sys
from pathlib import Path

import pytest

from tests.support.broker import require

STAND_INS = Path(__file__).with_name("pi")


def require_picamera2():
    require(any(importlib.metadata.distributions(name="picamera2")), "picamera2")


@functools.cache
def _load():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(STAND_INS)
        patch.delitem(sys.modules, "picamera2", raising=False)  # The caller may have barred it.
        importlib.import_module("picamera2")
        return sys.modules.pop("picamera2"), sys.modules.pop("libcamera")  # Other tests are not on a Pi.


def plug_in(monkeypatch, *models, webcams=()):
    """For this process. Returns libcamera's list of cameras."""
    require_picamera2()
    picamera2, libcamera = _load()
    monkeypatch.setitem(sys.modules, "picamera2", picamera2)
    cameras = [libcamera.Camera(model, usb=model in webcams) for model in (*webcams, *models)]
    monkeypatch.setattr(libcamera.manager, "cameras", cameras)
    picamera2.Picamera2._cm.reset()
    return cameras


def plug_in_for_children(monkeypatch, *models):
    require_picamera2()
    monkeypatch.setenv("PYTHONPATH", str(STAND_INS), prepend=":")
    monkeypatch.setenv("PI_MODULES", " ".join(models))
