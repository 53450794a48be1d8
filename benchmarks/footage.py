"""Where the footage is, and the sequence that speed is measured on."""

import os
import sys
from pathlib import Path

FOOTAGE = Path(os.environ.get("CAMD_FOOTAGE", Path(__file__).resolve().parents[2] / "shared" / "footage"))


def required(path: Path) -> Path:
    if not path.exists():
        sys.exit(f"There is no {path}. Set CAMD_FOOTAGE to the folder that holds tracking/.")
    return path


def pets09_s2l1() -> Path:
    return required(FOOTAGE / "tracking" / "pets09-s2l1" / "video.mp4")
