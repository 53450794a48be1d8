"""Signals made into events, and the record of which alerts are open."""

from collections.abc import Callable, Iterable
from typing import Any

from camd.events import Box, Event, EventStamper
from camd.people.postures import POSTURES
from camd.rules.evidence import ACKNOWLEDGED, EVIDENCE
from camd.rules.rules import Rules
from camd.rules.signals import FALL, LINE, STATES, TYPES
from camd.rules.zones.lines import DIRECTIONS


class Reporter:
    def __init__(self, stamper: EventStamper) -> None:
        self._stamper = stamper
        self.open_alerts: dict[str, Event] = {}
        """The latest event of each incident that has not been cleared."""
        self._tracks: dict[int, Event] = {}
        self._acknowledged: dict[int, Event] = {}

    def report(
        self,
        signals: Iterable[tuple[Any, ...]],
        rules: Rules,
        place_box: Callable[[list[float]], Box],
        now: float,
        wall_time: float,
    ) -> list[Event]:
        events = []
        for track, number, *box, person, detail, kind, state, place, posture in signals:
            incident = self._stamper.incident(TYPES[kind], number) if number else None
            zone = direction = count = None
            evidence: tuple[str, ...] = ()
            if kind == LINE:
                zone, direction, count = rules.lines.names[place], DIRECTIONS[detail & 1], detail >> 1
            elif incident in self.open_alerts:  # its zone may have been deleted since
                zone = self.open_alerts[incident].zone
            elif place >= 0:
                zone = rules.zones.names[place]
            if detail and kind != LINE:
                evidence = tuple(name for bit, name in enumerate(EVIDENCE) if detail >> bit & 1)
            event = self._stamper.stamp(
                TYPES[kind],
                STATES[state],
                now,
                wall_time,
                incident=incident,
                track=track or None,
                box=place_box(box) if track or kind == FALL else None,
                zone=zone,
                posture=POSTURES[posture] if posture else None,
                confidence=round(person * 100) / 100 if track else None,
                evidence=evidence,
                direction=direction,
                count=count,
            )
            if kind == FALL and detail == ACKNOWLEDGED:
                self.still_down(rules)
                self._acknowledged[number] = event
            self._note(event)
            events.append(event)
        return events

    def still_down(self, rules: Rules) -> list[Event]:
        """The acknowledgement of each fall from which nobody has risen. It forgets the others."""
        numbers = rules.falls.still_down()
        self._acknowledged = {
            number: told for number, told in self._acknowledged.items() if number in numbers
        }
        return list(self._acknowledged.values())

    def close(self, now: float, wall_time: float) -> list[Event]:
        """End every track and every alert but falls: nobody has seen the fallen rise."""
        events = []
        for last in [*self.open_alerts.values(), *self._tracks.values()]:
            if last.type != "fall":
                event = self._stamper.follow_up(last, "cleared" if last.is_alert else "end", now, wall_time)
                self._note(event)
                events.append(event)
        return events

    def _note(self, event: Event) -> None:
        if event.type == "track" and event.track is not None:
            self._tracks[event.track] = event
            if event.state == "end":
                del self._tracks[event.track]
        elif event.incident is not None and event.type != "line":
            self.open_alerts[event.incident] = event
            if event.state == "cleared":
                del self.open_alerts[event.incident]
