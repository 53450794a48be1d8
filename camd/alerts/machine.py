"""The one state machine of all alerts. It has no clock and does no I/O.

    holds, unsure       holds, sure               acknowledge
    ----> suspected ----------------> confirmed --------------> acknowledged
                     or unseen for      ^   |                        |
                     a repeat's time    +---+ repeats                | the reminder, as a new incident
                                        ^----------------------------+

A sure `ended` clears an alert in any state, and an unsure one any but a confirmed alert.
`unseen` never clears one. A suspicion is told again when its evidence changes.

A fall that is answered as a false alarm gets no reminder, and nobody is told when it ends.

A fall that begins during a pause goes through the same states, muted. If it outlasts the pause, it is told.
"""

from collections.abc import Iterable
from itertools import count
from typing import Literal

from msgspec.structs import replace

from camd.alerts.policy import POLICIES
from camd.alerts.records import Alert, AlertState, Report
from camd.config.alerts import AlertSettings
from camd.events import FALSE_ALARM, Event, EventStamper, EventState

MAX_UNSEEN_ANSWERS = 2
"""The second acknowledgement of what camd cannot see is final. Otherwise nothing could ever end it."""
FORGET_FALSE_S = 86_400.0
"""A false alarm that is this old is dropped once it is out of sight, so that its place is searched again."""
_OVERDUE_S = 1e9


class Alerts:
    """Call `pass_time`, then `report` for each rule, then `repeat_due`. `take` gives the events."""

    def __init__(self, settings: AlertSettings, stamper: EventStamper) -> None:
        self.settings = settings
        self.stream_time = self.wall_time = 0.0
        self.all: dict[tuple[str, int], Alert] = {}
        """By type and subject, acknowledged ones too."""
        self.is_paused = False
        self.has_muted_change = False
        """Whoever stores the alerts resets it. No event tells them of such a change."""
        self._stamper = stamper
        self._events: list[Event] = []
        self._has_picture = True
        self._incidents, self._tests, self._inherited = count(1), count(1), count(-1, -1)

    def __contains__(self, incident: object) -> bool:
        return any(alert.event.incident == incident for alert in self.all.values())

    def get(self, kind: str, subject: int = 0) -> Alert | None:
        return self.all.get((kind, subject))

    def of_type(self, kind: str) -> list[Alert]:
        return [alert for alert in self.all.values() if alert.report.type == kind]

    @property
    def open(self) -> list[Event]:
        return [alert.event for alert in self.all.values() if alert.state != "acknowledged"]

    @property
    def unmuted(self) -> list[Event]:
        """The open ones that people have been told of."""
        return [it.event for it in self.all.values() if it.state != "acknowledged" and not it.is_muted]

    @property
    def acknowledged(self) -> list[Event]:
        return [alert.event for alert in self.all.values() if alert.state == "acknowledged"]

    @property
    def still_down(self) -> list[Event]:
        """The acknowledged ones that were no false alarm."""
        return [it.event for it in self.all.values() if it.state == "acknowledged" and not it.is_false]

    def pass_time(self, step: float, stream_time: float, wall_time: float, has_picture: bool = True) -> None:
        self.stream_time, self.wall_time, self._has_picture = stream_time, wall_time, has_picture
        for alert in self.all.values():
            alert.quiet_s += step
            alert.is_seen &= has_picture

    def report(self, report: Report) -> None:
        alert = self.get(report.type, report.subject)
        if alert is None:
            if report.verdict == "holds":
                self._raise(report)
            return
        alert.is_seen = report.verdict != "unseen"
        if report.box:  # It keeps its first zone, which may have been deleted since.
            alert.report = replace(report, zone=alert.report.zone)
        if report.verdict == "holds":
            alert.is_inherited, alert.unseen_answers = False, 0
            if alert.state == "suspected" and (report.is_sure or report.evidence != alert.reasons):
                alert.reasons = report.evidence
                self._tell(alert, "confirmed" if report.is_sure else "suspected", report.evidence)
        elif report.verdict == "ended" and (report.is_sure or alert.state != "confirmed"):
            self._clear(alert, *report.evidence)

    def repeat_due(self) -> None:
        for alert in list(self.all.values()):
            policy = POLICIES[alert.report.type]
            is_due = policy.repeat_s is not None and alert.quiet_s >= policy.repeat_s(self.settings)
            if alert.is_muted and not self.is_paused:
                alert.is_muted = False
                is_sure = alert.state == "confirmed" or (is_due and not alert.is_seen)
                self._tell(
                    alert, "confirmed" if is_sure else "suspected", (*self._grounds(alert), "after-pause")
                )
            elif alert.is_false:
                if alert.quiet_s >= FORGET_FALSE_S and not alert.is_seen:
                    self._clear(alert)
            elif alert.state == "acknowledged":
                if policy.reminder and alert.quiet_s >= policy.reminder.after_s and not self.is_paused:
                    alert.reasons = policy.reminder.evidence
                    self._tell(alert, "confirmed", alert.reasons, self._new_incident(alert.report))
            elif is_due and alert.state == "confirmed":
                self._tell(alert, "confirmed", (*self._grounds(alert), "repeat"))
            elif is_due and not alert.is_seen:  # Nobody has seen the suspicion to be wrong.
                self._tell(alert, "confirmed", self._grounds(alert))

    def acknowledge(
        self, incident: str | None = None, by: str | None = None, is_false: bool = False
    ) -> list[Alert]:
        """Answers all that ring, or only `incident`, and returns them. A suspicion has not rung yet.

        A passing alert, or a fall that has been answered, can still be called false by its incident.
        """
        is_singled_out = is_false and incident is not None
        states = ("confirmed", "acknowledged") if is_singled_out else ("confirmed",)
        kinds = [
            kind
            for kind, it in POLICIES.items()
            if it.can_be_acknowledged or (it.is_passing and is_singled_out)
        ]
        answered = [
            alert
            for alert in self.all.values()
            if alert.report.type in kinds
            and alert.state in states
            and not (alert.is_muted or alert.is_false)
            and incident in (None, alert.event.incident)
        ]
        evidence = ("acknowledged", FALSE_ALARM) if is_false else ("acknowledged",)
        for alert in answered:
            alert.unseen_answers += not (alert.is_seen or is_false)
            if POLICIES[alert.report.type].reminder and alert.unseen_answers < MAX_UNSEEN_ANSWERS:
                self._tell(alert, "acknowledged", evidence, by=by)
                alert.is_false = is_false
            else:
                self._clear(alert, *evidence, by=by)
        return answered

    def raise_test(self) -> Event:
        """A fall marked as a test, confirmed and at once cleared. Returns the confirmation."""
        incident = self._stamper.incident("fall", next(self._tests)) + "-test"
        times = self.stream_time, self.wall_time
        self._events.append(self._stamper.stamp("fall", "confirmed", *times, incident=incident, test=True))
        self._events.append(self._stamper.stamp("fall", "cleared", *times, incident=incident, test=True))
        return self._events[-2]

    def stop(self) -> None:
        """Clears the alerts that do not outlive a restart."""
        for alert in list(self.all.values()):
            if not POLICIES[alert.report.type].outlives_restart:
                alert.is_seen = False
                self._clear(alert)

    def restore(self, alerts: Iterable[Alert]) -> None:
        """Takes over an earlier run's alerts. The open ones repeat at the next `repeat_due`."""
        for alert in alerts:
            # The rules number their conditions afresh in each run, from 1 up.
            subject = next(self._inherited) if alert.report.subject else 0
            alert.report = replace(alert.report, subject=subject)
            alert.is_seen, alert.is_inherited, alert.unseen_answers = False, True, 0
            is_answered = alert.state == "acknowledged"
            alert.quiet_s = max(self.wall_time - alert.told_at, 0.0) if is_answered else _OVERDUE_S
            key = (alert.report.type, subject)
            if POLICIES[alert.report.type].outlives_restart and key not in self.all:
                self.all[key] = alert
            else:
                self._events.append(
                    self._event_of(alert.report, "cleared", alert.event.incident, ("restart",), is_seen=False)
                )

    def take(self, most: int | None = None) -> list[Event]:
        """The events so far, oldest first. Those beyond `most` wait for the next call."""
        taken = self._events[:most]
        del self._events[:most]
        return taken

    def _raise(self, report: Report) -> None:
        state: Literal["confirmed", "suspected"] = "confirmed" if report.is_sure else "suspected"
        event = self._event_of(report, state, self._new_incident(report), report.evidence)
        alert = Alert(state, report, event, report.evidence, self.wall_time)
        alert.is_muted = self.is_paused and POLICIES[report.type].can_be_paused
        self._publish(alert)
        if not POLICIES[report.type].is_momentary:
            self.all[report.type, report.subject] = alert

    def _clear(self, alert: Alert, *evidence: str, by: str | None = None) -> None:
        del self.all[alert.report.type, alert.report.subject]
        event = self._event_of(alert.report, "cleared", alert.event.incident, evidence, alert.is_seen)
        alert.event = replace(event, by=by)
        self._publish(alert)

    def _tell(
        self,
        alert: Alert,
        state: AlertState,
        evidence: tuple[str, ...],
        new_incident: str | None = None,
        by: str | None = None,
    ) -> None:
        published: EventState = "cleared" if state == "acknowledged" else state
        incident = alert.event.incident
        event = self._event_of(alert.report, published, new_incident or incident, evidence, alert.is_seen)
        alert.event = replace(event, by=by, follows=incident if new_incident else None)
        alert.state, alert.told_at, alert.quiet_s = state, self.wall_time, 0.0
        self._publish(alert)

    def _publish(self, alert: Alert) -> None:
        if alert.is_muted or alert.is_false:
            self.has_muted_change = True
        else:
            self._events.append(alert.event)

    def _grounds(self, alert: Alert) -> tuple[str, ...]:
        """The evidence of an event that time has brought about, and no rule."""
        no_picture = () if self._has_picture else ("no-picture",)
        if not POLICIES[alert.report.type].evidence_needs_sight:
            return alert.reasons + no_picture
        return ("restart",) if alert.is_inherited else no_picture or alert.reasons

    def _new_incident(self, report: Report) -> str:
        return self._stamper.incident(report.type, next(self._incidents))

    def _event_of(
        self,
        report: Report,
        state: EventState,
        incident: str | None,
        evidence: tuple[str, ...],
        is_seen: bool = True,
    ) -> Event:
        return self._stamper.stamp(
            report.type,
            state,
            self.stream_time,
            self.wall_time,
            incident=incident,
            track=report.track,
            box=report.box,
            zone=report.zone,
            posture=report.posture if is_seen and state != "cleared" else None,
            confidence=report.confidence if is_seen else None,
            evidence=evidence,
            direction=report.direction,
            count=report.count,
            last_seen=report.last_seen,
            text=report.text,
        )
