"""Saving and restoring a backup of the settings and of what was learnt."""

import logging
import time
from contextlib import suppress
from http import HTTPStatus

from camd import __version__
from camd.alerts.policy import POLICIES
from camd.config.settings import Settings
from camd.errors import CamdError
from camd.notify.open_cases import contact_ids
from camd.phrases import the
from camd.runtime.store import Store
from camd.service.camera_loop import CameraLoop
from camd.service.controls import Controls
from camd.service.learnt import read_learnt, write_learnt
from camd.service.stale_shapes import save_fit
from camd.service.state_folder import state_folder
from camd.web.backup_file import Content, SavedRoom, home_values, packed, room_values, unpacked
from camd.web.cameras import Cameras
from camd.web.editor import Editor
from camd.web.exchange import Route, as_json, raw_body
from camd.web.guide import Guide
from camd.web.refusal import Refusal
from camd.web.restoring import Plan

log = logging.getLogger(__name__)

CAMERA_SECONDS = 2.0
"""A camera that takes longer is backed up with what it last saved."""


class Backup:
    def __init__(self, controls: Controls, editor: Editor, cameras: Cameras, guide: Guide) -> None:
        self._controls, self._editor, self._cameras, self._guide = controls, editor, cameras, guide

    def routes(self) -> list[Route]:
        return [
            ("POST", "backup/save", self._save),
            ("POST", "backup/check", self._check),
            ("POST", "backup/restore", self._restore),
        ]

    def _save(self) -> bytes:
        rooms = []
        for room in map(self._controls.room, self._controls.names):
            room.peek(CameraLoop.save_learnt, CAMERA_SECONDS)
            loop = room.loop
            learnt = read_learnt(loop.outputs.store)
            rooms.append(SavedRoom(room_values(loop.settings), learnt, loop.shapes.are_stale))
        data = packed(Content(__version__, int(time.time()), home_values(self._controls.settings), rooms))
        log.info("the set-up page gave out a backup")
        return as_json(data.decode())

    def _check(self) -> bytes:
        """Says what a restore would do, and changes nothing."""
        content = unpacked(raw_body())
        return _summary(content, self._plan(content, self._controls.settings))

    def _restore(self) -> bytes:
        content, plans = unpacked(raw_body()), list[Plan]()
        stale = {it.name for it in self._controls.runner.daemon.cameras if it.shapes.are_stale}

        def rewrite(text: str, old: Settings) -> str:
            plans.append(self._plan(content, old))
            return plans[0].rewrite(text)

        self._editor.change(
            rewrite, lambda new: plans[0].verify(new), lambda new: _store_learnt(plans[0], new, stale)
        )
        log.info("the set-up page restored a backup")
        with suppress(CamdError):  # The backup is in force, so the answer must be yes.
            self._guide.note(step=None, purpose=None, finished=True)
        return _summary(content, plans[0])

    def _plan(self, content: Content, old: Settings) -> Plan:
        plan = Plan(content, old, self._controls, self._cameras)
        if obstacle := self._what_would_be_lost(plan):
            raise Refusal(HTTPStatus.CONFLICT, f"{obstacle} Nothing was changed.")
        return plan

    def _what_would_be_lost(self, plan: Plan) -> str | None:
        statuses, removed = self._controls.statuses(), {it.camera.name for it in plan.removed}
        changed = removed | {it.name for it in plan.rooms if it.has_new_view}
        daemon, kept = self._controls.runner.daemon, contact_ids(plan.contacts)
        dropped = {key: it for key, it in contact_ids(daemon.settings.notify).items() if key not in kept}
        if dropped:  # They may be yet to hear of any room's alert.
            changed |= statuses.keys()
        for name, status in statuses.items():
            place, alerts = (
                the(self._controls.room(name).settings.camera.place_or_name),
                status.state["open_alerts"],
            )
            if name in changed and any(
                POLICIES[it.type].is_urgent and it.state == "confirmed" for it in alerts
            ):
                return f"An alert is open in {place}. Answer it first."
            if name in removed and status.broker_needed and status.waiting_alerts:
                return f"Alerts from {place} are waiting to go. Wait for them, or remove that camera first."
        standings = daemon.requests.call(daemon.dispatcher.standings)
        for key, contact in dropped.items():
            if key in standings and standings[key].waiting:
                name = contact.name or "a contact"
                return f"Messages to {name} are waiting to go. Wait for them, or remove that contact first."
        return None


def _store_learnt(plan: Plan, new: Settings, stale: set[str]) -> None:
    """Runs between two daemons. `stale` are the cameras whose shapes did not fit before."""
    rooms = {it.name: it for it in plan.rooms}
    for settings in new.cameras:
        room = rooms[settings.camera.name]
        with Store(state_folder(settings)) as store, store.together():
            if room.has_its_camera:
                write_learnt(store, room.saved.learnt)
            if room.has_new_view:
                save_fit(
                    store, settings, room.saved.stale_shapes or not room.has_its_camera or room.name in stale
                )
        if store.error:
            plan.left.append(f"{settings.camera.place_or_name}: what was learnt could not be stored.")


def _summary(content: Content, plan: Plan) -> bytes:
    return as_json(
        {
            "saved": content.saved,
            "rooms": [it.values["camera.place"] or it.name for it in plan.rooms],
            "contacts": [it.name for it in plan.contacts],
            "removed": [it.camera.place_or_name for it in plan.removed],
            "left": plan.left,
        }
    )
