"""What happened since the last morning message, and that message."""

from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo

import msgspec

from camd.config.alerts import Period, minute_of
from camd.home.notices import clock_time
from camd.phrases import duration, the
from camd.rules.inactivity.sightings import Sighting, is_out, latest

# Chosen.
SAME_BOUT_S = 1200.0  # a trip to the bathroom and back is one time up
SAME_GAP_S = 120.0
MIN_GAP_S = 60.0
KEPT_S = 86_400.0
MAX_GAPS, MAX_GAPS_TOLD = 200, 6
OFF = "off"


class Bout(msgspec.Struct):
    """A stretch of time in which someone was up and about. Times are Unix times."""

    start: float
    first_place: str
    end: float
    last_place: str


class Gap(msgspec.Struct):
    """A stretch of time in which a place was not watched."""

    place: str
    """Empty for all of them."""
    cause: str
    start: float
    end: float


class Diary(msgspec.Struct):
    bouts: list[Bout] = []
    gaps: list[Gap] = []
    stamp: float = 0.0
    """Of the last sign of life that it knows."""

    def note_life(self, last: Sighting, now: float) -> None:
        """Turning over in bed is not being up."""
        is_new, self.stamp = last.stamp > self.stamp, max(self.stamp, last.stamp)
        if not is_new or last.is_resting:
            return
        then = now - last.quiet_s
        if self.bouts and then - self.bouts[-1].end < SAME_BOUT_S:
            self.bouts[-1].end, self.bouts[-1].last_place = then, last.place
        else:
            self.bouts = [it for it in self.bouts[:-1] if now - it.end < KEPT_S] + self.bouts[-1:]
            self.bouts.append(Bout(then, last.place, then, last.place))

    def note_gap(self, place: str, cause: str, start: float, end: float) -> None:
        for gap in reversed(self.gaps):
            if (gap.place, gap.cause) == (place, cause) and start - gap.end < SAME_GAP_S:
                gap.end = max(gap.end, end)
                return
        recent = [it for it in self.gaps if end - it.end < KEPT_S and it.end - it.start >= MIN_GAP_S]
        starting = [it for it in self.gaps if end - it.end < SAME_GAP_S and it not in recent]
        self.gaps = [*recent, *starting, Gap(place, cause, start, end)][-MAX_GAPS:]

    def morning(
        self,
        rooms: Sequence[Sighting],
        troubles: Sequence[str],
        night: Period,
        now: float,
        zone: tzinfo | None,
    ) -> tuple[bool, str]:
        """Whether all is well, and the message. `troubles` are sentences on what is wrong now."""
        dusk, dawn = _last_night(night, now, zone)
        evening = [it for it in self.bouts if it.start < dusk]
        day = [it for it in self.bouts if it.start >= dusk and it.end >= dawn]
        ups = sum(it.start >= dusk and it.end < dawn for it in self.bouts)
        if evening and evening[-1].end >= dawn:  # They were up all night.
            day.insert(0, evening.pop())
        lines = list(troubles)
        if day:
            lines.append(f"First seen up {clock_time(day[0].start, now, zone)} in {the(day[0].first_place)}.")
        else:
            lines.append("Not seen up yet this morning.")
        if evening:
            when = clock_time(evening[-1].end, now, zone)
            lines.append(f"Last seen up before the night {when} in {the(evening[-1].last_place)}.")
        lines.append(
            {0: "Not up", 1: "Up once", 2: "Up twice"}.get(ups, f"Up {ups} times") + " in the night."
        )
        if (last := latest(rooms)).stamp:
            verb = "Went out" if is_out(rooms) else "Last movement"
            lines.append(f"{verb} {clock_time(last.seen_at, now, zone)} in {the(last.place)}.")
        return bool(day) and not troubles, " ".join(lines + self._gap_lines(now, zone))

    def _gap_lines(self, now: float, zone: tzinfo | None) -> list[str]:
        gaps = [it for it in self.gaps if now - it.end < KEPT_S and it.end - it.start >= MIN_GAP_S]
        longest = sorted(gaps, key=lambda it: it.start - it.end)[:MAX_GAPS_TOLD]
        lines = [
            f"{_subject(it)} for {duration(it.end - it.start)}, starting {clock_time(it.start, now, zone)}."
            for it in sorted(longest, key=lambda it: it.start)
        ]
        if more := len(gaps) - len(longest):
            lines.append(f"There were {more} shorter gaps too.")
        return lines or ["Every camera watched throughout."]


def _subject(gap: Gap) -> str:
    if not gap.place:
        return "camd was off"
    state = {OFF: "was off or out of touch", "no-picture": "had no picture"}.get(gap.cause, "could not see")
    return f"The camera in {the(gap.place)} {state}"


def _last_night(night: Period, now: float, zone: tzinfo | None) -> tuple[float, float]:
    """When the night that ends today began and ended."""
    midnight = datetime.fromtimestamp(now, zone).replace(hour=0, minute=0, second=0, microsecond=0)
    start, end = (midnight + timedelta(minutes=minute_of(it)) for it in (night.start, night.end))
    return (start - timedelta(days=start >= end)).timestamp(), end.timestamp()
