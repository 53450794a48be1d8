"""Where the footage is, and the sequence that speed is measured on."""

import os
import sys
from pathlib import Path


def footage_folder() -> Path:
    return Path(os.environ.get("CAMD_FOOTAGE", Path(__file__).resolve().parents[2] / "shared" / "footage"))


def pets09_s2l1() -> Path:
    folder = footage_folder() / "tracking" / "pets09-s2l1"
    if not (folder / "video.mp4").exists():
        sys.exit(f"There is no {folder / 'video.mp4'}. Set CAMD_FOOTAGE to the folder that holds tracking/.")
    return folder
