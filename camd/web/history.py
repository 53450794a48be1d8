"""The history of all rooms: filtered, a page at a time, and with what could stop a false alarm."""

from http import HTTPStatus
from itertools import groupby
from math import inf
from typing import Annotated, Any

from msgspec import Meta, Struct
from msgspec.structs import asdict

from camd.publish.seen import what_was_seen
from camd.service.camera_controls import CameraControls
from camd.service.controls import Controls
from camd.service.history_rows import PASSING, URGENT, Brief, Row
from camd.service.remedies import remedies_for
from camd.web.exchange import Route, as_json, body, query
from camd.web.refusal import Refusal
from camd.web.shapes import revision

PAGE_ROWS = 10
OF_THE_HOME = ("off", "away", "pause")
KINDS = {
    "urgent": URGENT,
    "fall": ("fall",),
    "passing": PASSING,
    "unwatched": ("off", "camera", "tamper", "blind"),
    "switches": ("away", "pause"),
    "notes": ("notice", "test"),
}


class Wanted(Struct):
    kind: str | None = None
    """A key of KINDS, or `false` for false alarms."""
    camera: str | None = None
    since: float = -inf
    until: float = inf
    """A day is given by its ends, as only the browser knows the reader's time zone."""
    page: Annotated[int, Meta(ge=0)] = 0

    def admits(self, row: Brief, room: str) -> bool:
        return (
            (row.is_false if self.kind == "false" else not self.kind or row.kind in KINDS.get(self.kind, ()))
            and (self.camera in (None, room) or row.kind in OF_THE_HOME)
            and row.began < self.until
            and (row.is_open or (row.ended or row.began) >= self.since)
        )


class Mark(Struct):
    room: str
    name: str
    is_false: bool


class HistoryPage:
    def __init__(self, controls: Controls) -> None:
        self._controls = controls

    def routes(self) -> list[Route]:
        return [("GET", "history", self._list), ("POST", "history/false-alarm", self._mark)]

    def _list(self) -> bytes:
        wanted, rooms = query(Wanted), [it.camera for it in self._controls.settings.cameras]
        # What is urgent and still open leads, whatever the clock said when it began.
        found = [
            (row.is_open and row.kind in URGENT, row.began, index, room.name, name)
            for room in rooms
            for index, (name, row) in enumerate(self._controls.room(room.name).history.briefs().items())
            if wanted.admits(row, room.name)
        ]
        pages = max(-(-len(found) // PAGE_ROWS), 1)
        page = min(wanted.page, pages - 1)
        shown = [it[3:] for it in sorted(found, reverse=True)[page * PAGE_ROWS :][:PAGE_ROWS]]
        rows: dict[tuple[str, str], object] = {}
        for room, its_own in groupby(sorted(shown), lambda it: it[0]):
            rows |= _described(self._controls.room(room), [name for _, name in its_own])
        return as_json(
            {
                "rows": [rows[key] for key in shown if key in rows],
                "page": page,
                "pages": pages,
                "rooms": [{"name": it.name, "place": it.place or it.name} for it in rooms],
            }
        )

    def _mark(self) -> None:
        mark = body(Mark)
        camera = self._controls.room(mark.room)
        if not (row := camera.history.mark(mark.name, mark.is_false)):
            raise Refusal(HTTPStatus.NOT_FOUND, "That alert is no longer in the history.")
        if mark.is_false and row.incident:
            camera.acknowledge(row.incident, is_false=True)


def _described(camera: CameraControls, names: list[str]) -> dict[tuple[str, str], dict[str, Any]]:
    settings, recorder = camera.settings, camera.loop.outputs.recorder
    room, shapes, shown = settings.camera.name, revision(settings), recorder.viewable()
    withheld = recorder.folder.withheld(recorder.privacy).keys() - shown

    def evidence(alert: str, time: int) -> dict[str, Any]:
        snapshot, clip = (alert, "jpg") in shown, (alert, "mp4") in shown
        hidden = [
            word for word, suffix in (("picture", "jpg"), ("clip", "mp4")) if (alert, suffix) in withheld
        ]
        files = {"snapshot": snapshot, "clip": clip, "hidden": hidden}
        return {"id": alert, "time": time, "revision": shapes, **files}

    def described(name: str, row: Row) -> dict[str, Any]:
        event = row.event
        return asdict(row) | {
            "name": name,
            "room": None if row.kind in OF_THE_HOME else room,
            "ended": None if row.is_open else row.ended,
            "evidence": [evidence(*it) for it in row.alerts],
            "seen": what_was_seen(event.state, event.evidence) if event else None,
            "remedies": remedies_for(row, settings, camera.screen_boxes()) if row.is_false else [],
        }

    return {(room, name): described(name, row) for name, row in camera.history.rows(names).items()}
