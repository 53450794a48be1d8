"""What commands print: aligned tables, JSON and a progress bar."""

import sys
from collections.abc import Iterable, Sequence
from typing import TypeVar

import msgspec

from camd.printable import printable_json

Item = TypeVar("Item")


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left, and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in rows)


def print_json(report: object) -> None:
    print(printable_json(msgspec.json.format(msgspec.json.encode(report)).decode()))


def with_progress(items: Iterable[Item], total: int | None, unit: str) -> Iterable[Item]:
    """Shows a bar on a terminal, and nothing to a script."""
    if not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    return tqdm(items, total=total or None, unit=unit, leave=False, dynamic_ncols=True)
