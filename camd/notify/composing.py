"""Turns what a contact has yet to hear into a message, with its buttons and its picture."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

from msgspec.structs import replace

from camd.alerts.policy import POLICIES
from camd.config.notify import Contact
from camd.config.settings import Settings
from camd.events import Event
from camd.notify import wording
from camd.notify.buttons import LABELS, that_fit
from camd.notify.cases import Case, Unsent
from camd.notify.follow_ups import FollowUp
from camd.notify.jobs import Button, Message
from camd.notify.ranks import Rank
from camd.notify.sender_client import FindFile
from camd.publish.names import digest

SNAPSHOT_SECONDS = 0.7
"""How long after its alert a message waits for the picture to be saved. A backlog waits for none."""
FOLLOW_UP_SECONDS = 5.0
"""How long a fresh picture or a clip is waited for."""
CLIP_SAVING_SECONDS = 2.0


class Pictures(Protocol):
    """With `silhouette`, none of these may give any of the camera's pixels."""

    def snapshot(self, alert: Event, silhouette: bool) -> Path | bytes | None:
        """It is called in another thread, as is `clip`."""

    def clip(self, alert: Event, silhouette: bool) -> Path | None: ...

    def fresh(self, camera: str, silhouette: bool) -> FindFile:
        """Starts to take a picture, and does not wait."""


class Parcel(NamedTuple):
    message: Message
    find_file: FindFile | None = None
    wait_s: float = 0.0


class Composer:
    def __init__(self, settings: Settings, pictures: Pictures) -> None:
        self._cameras = {it.camera.name: it for it in settings.cameras}
        self.places = {name: it.camera.place_or_name for name, it in self._cameras.items()}
        self._zone, self._number = settings.alerts.local_time, settings.home.phone
        self._pictures = pictures

    def of_news(
        self, unsent: Unsent, places: Sequence[str], contact_id: str, contact: Contact, now: float, late: bool
    ) -> Parcel:
        case = unsent.case
        message = replace(
            wording.message_for(unsent, places, self._zone, late),
            buttons=_buttons(case, contact_id, contact, is_update=unsent.is_only_notes),
            call=self._number if case.is_urgent and not case.first.test else None,
            tag=_tag(unsent, contact_id),
        )
        alert = case.first if unsent.rings and unsent.told_before < case.round else case.latest
        if not contact.picture or unsent.is_only_notes or not POLICIES[alert.type].has_snapshot:
            return Parcel(message)
        find = partial(self._pictures.snapshot, alert, contact.sees_only_shapes)
        return Parcel(message, find, SNAPSHOT_SECONDS - (now - case.raised))

    def of_follow_up(self, item: FollowUp, contact_id: str, contact: Contact) -> Parcel:
        """It has no number to call, so that a tap opens the picture."""
        place, case, only_shapes = self.place_of(item.alert), item.case, contact.sees_only_shapes
        if item.rank is Rank.PICTURE:
            is_last = not case.has_ended and "picture" not in case.actions(contact_id, contact)
            message = wording.picture_message(place, only_shapes, is_last)
            find = self._pictures.fresh(item.alert.camera, only_shapes)
        else:
            message = wording.clip_message(item.alert, place, self._zone)
            find = partial(self._pictures.clip, item.alert, only_shapes)
        buttons = _buttons(case, contact_id, contact, has_picture=True)
        return Parcel(replace(message, buttons=buttons), find, FOLLOW_UP_SECONDS)

    def clip_after(self, unsent: Unsent, contact: Contact, now: float) -> FollowUp | None:
        """For a message that has just been delivered."""
        case = unsent.case
        is_first = unsent.rings and not unsent.told_before and not case.first.test
        if not (is_first and contact.picture and (camera := self._cameras.get(case.first.camera))):
            return None
        if not camera.evidence.clips or (contact.sees_only_shapes and not camera.evidence.silhouette):
            return None
        ready = case.opened + camera.evidence.post_roll_s + CLIP_SAVING_SECONDS
        return FollowUp(case, case.first, Rank.CLIP, max(now, ready))

    def place_of(self, alert: Event) -> str:
        return self.places.get(alert.camera, alert.camera)


def _buttons(
    case: Case, contact_id: str, contact: Contact, is_update: bool = False, has_picture: bool = False
) -> tuple[Button, ...]:
    """Once someone has answered, only a fall lasts for long enough to need any."""
    if (is_update or not case.awaits_answer) and (case.first.test or not POLICIES[case.first.type].reminder):
        return ()
    actions = [it for it in case.actions(contact_id, contact) if it != "answer" or case.awaits_answer]
    return tuple(
        Button(LABELS[it], case.token(contact_id, it), clears=it != "picture")
        for it in that_fit(actions, has_picture)
    )


def _tag(unsent: Unsent, contact_id: str) -> str | None:
    """It is the same in all of a fall's rounds, so that any answer stops what still rings."""
    case = unsent.case
    if not (unsent.rank.is_open or unsent.rank is Rank.UPDATE):
        return None
    return digest(case.first.camera, case.first.type, case.began or case.first.time, contact_id)[:16]
