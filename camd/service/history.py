"""One camera's part of the history: a row for each alert, from its beginning to its end."""

from collections.abc import Collection, Container
from datetime import datetime, timezone

from camd.alerts import saved
from camd.alerts.policy import POLICIES
from camd.config.alerts import AlertSettings
from camd.events import FALSE_ALARM, Event
from camd.runtime.store import Store
from camd.service.history_rows import MAX_LATER, URGENT, Answer, Brief, Row, expired, next_fold, surplus

KIND = "history-v1"
OLD_ALERTS, OLD_ENDINGS = "recent", "ended"
"""The releases kept the last 50 confirmed events, and what cleared the urgent ones."""
SIGHT_ALERTS = ("camera", "tamper")
SPAN_NOTICES = {"away", "back", "paused", "resumed", "was-off"}
"""These have rows with a beginning and an end instead: see spans.py."""


class History:
    """Any thread may call it. The rows stay encoded in the store, and are decoded only when asked for."""

    def __init__(self, store: Store, settings: AlertSettings) -> None:
        self._store, self.settings = store, settings
        self.unseen_since: float | None = None
        """When the camera lost its sight, if no row says so yet. An alert about that begins then."""
        self._open: dict[str | None, tuple[str, str]] = {}
        """By incident: its row's name and kind."""
        self._suspected: dict[str | None, int] = {}
        self._is_tidy = False
        self.load()

    def load(self) -> None:
        """Closes each row that no saved alert stands behind, as nothing else would."""
        with self._store.together():
            self._migrate()
            live = {*self._store.read(saved.KIND, dict), *self._store.read(saved.OLD_KIND, dict)}
            for name, row in self.rows([name for name, it in self.briefs().items() if it.is_open]).items():
                if row.incident not in live:
                    row.is_open, row.incident = False, None
                    row.ended = row.ended or (_time_of(row.ending) if row.ending else None)
                self.put(name, row)

    def briefs(self) -> dict[str, Brief]:
        """All, by name, in the order that they were added."""
        return self._store.read(KIND, Brief)

    def rows(self, names: Collection[str]) -> dict[str, Row]:
        return self._store.read(KIND, Row, names)

    def row(self, name: str) -> Row | None:
        return self.rows([name]).get(name)

    def urgent_ids(self) -> set[str]:
        """Of the events whose pictures and clips must outlast all others."""
        names = [name for name, it in self.briefs().items() if it.kind in URGENT]
        rows = filter(None, map(self.row, names))  # one at a time, to spare memory
        return {alert for row in rows for alert, _ in row.alerts}

    @property
    def has_sight_alert(self) -> bool:
        with self._store.together():
            return any(kind in SIGHT_ALERTS for _, kind in self._open.values())

    def put(self, name: str, row: Row) -> None:
        with self._store.together():
            self._store.put(KIND, name, row)
            self._open = {incident: it for incident, it in self._open.items() if it[0] != name}
            if row.incident:
                self._open[row.incident] = name, row.kind
            self._is_tidy &= row.is_open

    def note(self, alert: Event, live: Container[str | None] = ()) -> None:
        """`live` holds the incidents that go on, such as an answered fall from which nobody has risen."""
        with self._store.together():
            if alert.state == "suspected":
                self._suspected.setdefault(alert.incident, self._beginning_of(alert))
                return
            began = self._suspected.pop(alert.incident, None)
            incident = alert.follows or alert.incident
            name = self._open[incident][0] if incident in self._open else alert.incident or alert.id
            if row := self.row(name):
                _go_on(row, alert, alert.incident in live)
                self.put(name, row)
            elif alert.state == "confirmed" and SPAN_NOTICES.isdisjoint(alert.evidence):
                self.put(name, _first_row(alert, began or self._beginning_of(alert)))

    def mark(self, name: str, is_false: bool) -> Row | None:
        """As a false alarm, or as none after all."""
        with self._store.together():
            if (row := self.row(name)) and row.rank != "other":
                row.is_false = is_false
                self.put(name, row)
                return row
        return None

    def call_false(self, alert_id: str, by: str, now: float) -> None:
        """For a passing alert that has ended, whose row may have been folded into another since."""
        with self._store.together():
            for name in reversed([name for name, it in self.briefs().items() if it.rank == "passing"]):
                if (row := self.row(name)) and alert_id in dict(row.alerts):
                    if not row.is_false:
                        row.answers, row.is_false = [Answer(int(now), by, True)], True
                        self.put(name, row)
                    return

    def tidy(self, now: float) -> None:
        """It reads every row, so it is kept out of the way of alerts."""
        if self._is_tidy:
            return
        self._is_tidy, briefs = True, self.briefs()
        self._remove(briefs, expired(briefs, now))
        while pair := next_fold(briefs):
            with self._store.together():
                first, second = map(self.row, pair)
                if not (first and second) or first.is_false or second.is_false:  # It has changed meanwhile.
                    self._is_tidy = False
                    return
                first.take_in(second)
                self._store.put(KIND, pair[0], first)
                briefs[pair[0]] = first
                self._remove(briefs, pair[1:])
        self._remove(briefs, surplus(briefs))

    def _remove(self, briefs: dict[str, Brief], names: Collection[str]) -> None:
        for name in names:
            self._store.remove(KIND, name)
            del briefs[name]

    def _beginning_of(self, alert: Event) -> int:
        if alert.type in SIGHT_ALERTS and self.unseen_since:
            return min(int(self.unseen_since), _time_of(alert))
        return _time_of(alert) - round(self.settings.collapse_s) * ("slow-collapse" in alert.evidence)

    def _migrate(self) -> None:
        endings = self._store.read(OLD_ENDINGS, Event)
        for name, alert in self._store.read(OLD_ALERTS, Event).items():
            row = _first_row(alert, self._beginning_of(alert))
            row.ended = None  # which also keeps it from being folded
            if ending := endings.get(str(alert.incident)):
                _go_on(row, ending, is_live="acknowledged" in ending.evidence)
            self.put(alert.incident or alert.id, row)
            self._store.remove(OLD_ALERTS, name)
        for name in endings:
            self._store.remove(OLD_ENDINGS, name)


def _first_row(alert: Event, began: int) -> Row:
    row = Row("test" if alert.test else alert.type, began, event=alert)
    if row.kind not in URGENT:
        words = alert.evidence[:1] if alert.type in ("notice", *SIGHT_ALERTS) else ()
        row.detail = " ".join(filter(None, (alert.zone, alert.direction, *words)))
    if POLICIES[alert.type].is_momentary:
        row.ended = began
    else:
        row.is_open, row.incident = True, alert.incident
    return row


def _go_on(row: Row, alert: Event, is_live: bool) -> None:
    when = _time_of(alert)
    if alert.state == "confirmed":
        if alert.follows:
            row.later = [*row.later, (alert.id, when)][-MAX_LATER:]
            row.count, row.incident = row.count + 1, alert.incident
        return
    is_answer, is_false = "acknowledged" in alert.evidence, FALSE_ALARM in alert.evidence
    if is_answer:  # The first answer matters most, so it is the middle ones that go.
        answers = [*row.answers, Answer(when, alert.by, is_false)]
        row.answers, row.is_false = answers[:1] + answers[1:][-MAX_LATER:], row.is_false or is_false
    if row.kind in URGENT:
        row.ending = alert
    if is_false or not (is_answer and is_live):
        row.is_open, row.incident = False, None
        row.ended = None if "restart" in alert.evidence else max(when, row.began)


def _time_of(event: Event) -> int:
    return int(datetime.fromisoformat(event.time.removesuffix("Z")).replace(tzinfo=timezone.utc).timestamp())
