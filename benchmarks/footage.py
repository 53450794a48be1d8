"""Where the footage is, and the sequence that speed is measured on."""

import os
import sys
from pathlib import Path


def footage_folder() -> Path:
    return Path(os.environ.get("CAMD_FOOTAGE", Path(__file__).resolve().parents[2] / "shared" / "footage"))


def required(video: Path) -> Path:
    if not video.exists():
        sys.exit(f"There is no {video}. Set CAMD_FOOTAGE to the folder that holds tracking/.")
    return video


def pets09_s2l1() -> Path:
    return required(footage_folder() / "tracking" / "pets09-s2l1" / "video.mp4").parent
