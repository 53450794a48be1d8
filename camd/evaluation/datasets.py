"""Finds labelled footage and reads its labels."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from camd.errors import SettingsError
from camd.evaluation.tracking import Rows


def read_mot(path: str | Path) -> Rows:
    """Read MOTChallenge rows as frame, id, left, top, width, height. A 0 in column 7 leaves a row out."""
    rows = []
    for number, line in enumerate(_read_lines(Path(path)), 1):
        if not line.strip():
            continue
        try:
            values = [float(field) for field in line.replace(",", " ").split()[:7]]
        except ValueError:
            values = []
        if len(values) < 6 or not all(map(math.isfinite, values)):
            raise SettingsError(
                f"{path}, line {number}: expected frame, id, left, top, width, height, not {line[:60]!r}"
            )
        if values[6:] != [0]:
            rows.append(values[:6])
    return np.array(rows, np.float64).reshape(-1, 6)


def _read_lines(path: Path) -> list[str]:
    try:
        return path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from error
