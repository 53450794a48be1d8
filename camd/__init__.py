"""Track people on a fixed camera, and raise fall and trespass alerts."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from camd.capture.recording import Recording
    from camd.config.loading import load_settings
    from camd.config.settings import Settings
    from camd.errors import BudgetError, CamdError, SettingsError, SourceError
    from camd.events import Event, Track
    from camd.frame import Frame
    from camd.pipeline import Pipeline

__version__ = "0.4.0"  # as in pyproject.toml. To look that up would cost the daemon memory.
__all__ = [
    "BudgetError",
    "CamdError",
    "Event",
    "Frame",
    "Pipeline",
    "Recording",
    "Settings",
    "SettingsError",
    "SourceError",
    "Track",
    "load_settings",
]

# Each name is imported on first use, so that `import camd` loads neither numpy nor FFmpeg.
_HOMES = {
    "BudgetError": "errors",
    "CamdError": "errors",
    "Event": "events",
    "Frame": "frame",
    "Pipeline": "pipeline",
    "Recording": "capture.recording",
    "Settings": "config.settings",
    "SettingsError": "errors",
    "SourceError": "errors",
    "Track": "events",
    "load_settings": "config.loading",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'camd' has no attribute {name!r}")
    return getattr(importlib.import_module(f"camd.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
