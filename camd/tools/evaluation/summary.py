"""Sums and counts that the scorers share. A figure is None where there is nothing to measure."""

import statistics
from collections.abc import Iterable, Iterator, Sequence

from camd import Event, Frame, Pipeline
from camd.events import EventType


def percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None


def median(values: Sequence[float]) -> float | None:
    return statistics.median(values) if values else None


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def confirmations(events: Iterable[Event], kind: EventType) -> list[Event]:
    return [event for event in events if event.type == kind and event.state == "confirmed"]


def confirmed_falls(pipeline: Pipeline, frames: Iterable[Frame]) -> Iterator[tuple[Frame, Event]]:
    """Each confirmation, repeats too, with the frame that brought it."""
    return ((frame, fall) for frame in frames for fall in confirmations(pipeline.process(frame), "fall"))
