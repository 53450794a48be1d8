"""A table as text, and as a line plot in SVG."""

import math
from collections.abc import Iterator
from html import escape
from itertools import cycle, product

from camd.tools.output.terminal import aligned
from camd.tools.study.criteria import Table

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#000000")
_LEFT, _TOP, _RIGHT, _BOTTOM = 64, 44, 504, 304
_LINE_HEIGHT, _LETTER_WIDTH = 18, 7
_GRID_LINES = 5


def as_text(table: Table) -> str:
    extras = list(next(iter(table.summary.values()), {}))
    lines = [["", *table.values, *extras]]
    for name, row in table.rows.items():
        lines.append([name, *(f"{value:.3f}" for value in [*row, *table.summary.get(name, {}).values()])])
    return f"{table.name}: {table.measure} against {table.varied}\n{aligned(lines)}"


def as_svg(table: Table) -> str:
    """Values are evenly spaced, in the order given, as they need not be numbers."""
    width = _RIGHT + 60 + _LETTER_WIDTH * max(map(len, table.rows))
    height = max(_BOTTOM + 56, _TOP + _LINE_HEIGHT * len(table.rows))
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif"'
    )
    parts = [f'{head} font-size="12">', '<rect width="100%" height="100%" fill="white"/>', *_plot(table)]
    return "\n".join([*parts, "</svg>\n"])


def _plot(table: Table) -> Iterator[str]:
    scores = [score for row in table.rows.values() for score in row]
    low, high = math.floor(min(0, *scores)), math.ceil(max(1, *scores))
    xs = [_LEFT + (_RIGHT - _LEFT) * (index + 0.5) / len(table.values) for index in range(len(table.values))]

    def y_of(score: float) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * (score - low) / (high - low)

    yield _text(_LEFT, _TOP - 20, f"{table.name}: {table.measure}", "start")
    yield _text((_LEFT + _RIGHT) / 2, _BOTTOM + 42, table.varied, "middle")
    for x, value in zip(xs, table.values, strict=True):
        yield _text(x, _BOTTOM + 20, value, "middle")
    for line in range(_GRID_LINES + 1):
        level = low + (high - low) * line / _GRID_LINES
        yield f'<path d="M{_LEFT} {y_of(level):.1f}H{_RIGHT}" stroke="#ddd"/>'
        yield _text(_LEFT - 8, y_of(level) + 4, f"{level:.1f}", "end")
    styles = cycle(product(("none", "6 3", "2 2"), _COLOURS))
    for index, ((name, row), (dashes, colour)) in enumerate(zip(table.rows.items(), styles, strict=False)):
        points = [(x, y_of(score)) for x, score in zip(xs, row, strict=True)]
        key = _TOP + _LINE_HEIGHT * index
        path = "L".join(f"{x:.1f} {y:.1f}" for x, y in points) + f"M{_RIGHT + 14} {key}h20"
        pen = f'stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
        yield f'<path d="M{path}" fill="none" {pen}/>'
        yield from (f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{colour}"/>' for x, y in points)
        yield _text(_RIGHT + 40, key + 4, name, "start")


def _text(x: float, y: float, words: str, anchor: str) -> str:
    printable = "".join(letter if letter.isprintable() else "?" for letter in words)
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(printable)}</text>'
