"""The messages to contacts, in plain words."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from camd.events import Event
from camd.notify.cases import ANSWERED, Note, Unsent
from camd.notify.jobs import Message, Urgency
from camd.phrases import listed, the
from camd.publish.seen import what_was_seen

_BLIND = "Camera cannot see"
_WEEKLY = " If it keeps happening, you are told once a week."
# By evidence where that says more, or else by type: the headline, and what it means.
WORDS = {
    "test": ("Test alert", "Nothing has happened. A fall would ring like this."),
    "fall": ("Possible fall", "Someone seems to be on the floor. Please check on them."),
    "inactivity": ("No movement", "Nobody has been seen to move for a long time. Please check on them."),
    "vanished": ("Someone out of sight", "They vanished away from any exit. Please check on them."),
    "went-out": ("No movement", "Someone went out long ago, and has not come back. Please check on them."),
    "door": ("Not back", "Someone went through a door, and has not come back. Please check on them."),
    "out-of-bed": (
        "Not back in bed",
        "Someone got up in the night, and has not moved since. Please check on them.",
    ),
    "night-outing": ("Gone out at night", "Someone left by the front door, and has not come back."),
    "long-absence": ("Out for a long time", "Someone left by the front door, and has not come back."),
    "help": ("Call for help", "Someone pressed the help button. Please check on them."),
    "stalled": (_BLIND, "camd has stopped analysing it, so a fall would not be seen. Restart camd."),
    "camera": ("Camera lost", "There is no picture, so a fall would not be seen. Check its power and cable."),
    "tamper": ("Camera tampered with", "It is covered, dazzled or turned away, so a fall may not be seen."),
    "frozen": ("Camera frozen", "Its picture is stuck, so a fall would not be seen. Switch it off and on."),
    "damaged": (_BLIND, "Its video arrives damaged, so a fall may not be seen. Check its Wi-Fi or cable."),
    "web": (_BLIND, "A web or the like hangs before it, so a fall may not be seen. Wipe it away."),
    "haze": (_BLIND, "Mist or dirt veils it, so a fall may not be seen. Wipe the lens." + _WEEKLY),
    "grain": (_BLIND, "It is too grainy, so a fall may not be seen. Add a night light." + _WEEKLY),
    "glare": (_BLIND, "Light dazzles it, so a fall may not be seen. Shade or turn it." + _WEEKLY),
    "dark": (_BLIND, "It has been dark for a whole day, so a fall would not be seen."),
    "unsteady": (_BLIND, "It keeps moving, or switching between day and night, so a fall may not be seen."),
    "sideways": (
        "Camera on its side",
        "People walk sideways in its picture, so a fall would not be seen. Turn the picture on its page.",
    ),
    "trespass": ("Trespass", "Someone was seen where nobody should be."),
    "loitering": ("Loitering", "Someone has stayed for a long time."),
    "line": ("Line crossed", "Someone crossed it."),
    "notice": ("Notice", ""),
}
NOTICES = {
    "ok": "They say they are fine",
    "away": "Away is on",
    "back": "Away has ended",
    "paused": "Fall alerts are paused",
    "resumed": "Fall alerts are on again",
    "all-well": "Good morning: all is well",
    "morning": "Good morning: please have a look",
    "morning-away": "Good morning: Away is on",
    "was-off": "camd was off",
    "out-of-touch": "Some rooms are out of touch",
    "in-touch": "Rooms are in touch again",
}
NOTES = {
    "acknowledged": "Someone has answered, on the camera's page or in a home app.",
    "rose": "The person got up.",
    "gone": "Nobody shows on the floor there now, but nobody was seen to get up.",
    "moved": "Someone is moving again.",
    "away": "Away was switched on, which ended this alert.",
    "switched-off": "This alert was switched off.",
    "restart": "camd stopped or restarted, which ended this alert. Check what the camera sees.",
    "stale-shapes": (
        "The camera now faces another way, so its zones, resting places, lines and masks no longer fit. "
        "Check them on its page."
    ),
    "camera": "The picture is back.",
    "tamper": "camd is watching again. If the camera was moved, check what it sees.",
}
LATE = "This message is late: it could not be sent at the time."


def message_for(
    unsent: Unsent, contact_id: str, places: Sequence[str], zone: tzinfo | None, late: bool
) -> Message:
    case = unsent.case
    alert = case.first if case.is_urgent else case.latest
    if alert.type == "notice":
        title = f"{NOTICES.get(alert.evidence[0], WORDS['notice'][0])}, {_time_of(alert.time, zone)}"
        return Message(title, " ".join(filter(None, [alert.text, LATE * late])), "normal")
    headline, meaning = next(
        WORDS[key] for key in ("test" * alert.test, *alert.evidence, alert.type) if key in WORDS
    )
    if seen := what_was_seen(alert.state, alert.evidence):
        meaning = f"{seen} Please check on them."
    if last := alert.last_seen:
        places = [last.place]
        meaning += f" They were last seen in {the(last.place)} at {_time_of(last.time, zone)}."
    if case.is_urgent and alert.type != "fall" and alert.zone:
        meaning += f" Where: {alert.zone}."
    if "alone" in alert.evidence:
        meaning += " Some rooms are out of touch, so they may be there."
    title = f"{headline} in {listed([the(it) for it in places])}, {_time_of(alert.time, zone)}"
    lines = [_note(note, alert) for note in unsent.notes]
    urgency: Urgency = "ring" if unsent.rings else "high"
    if unsent.is_only_notes:
        title, urgency = f"{lines[0].split('.')[0] if len(lines[0]) < 30 else 'Update'}: {title}", "normal"
    elif not case.is_urgent:
        count = unsent.alerts - unsent.told_before
        lines[:0] = [meaning, f"Where: {alert.zone}." * bool(alert.zone)]
        lines.insert(2, f"This happened {count} times, most recently at that time." * (count > 1))
    elif unsent.told_before:
        lines.insert(0, f"Nobody has answered yet. {meaning}")
    elif not lines:
        lines.append(meaning)
    body = " ".join(filter(None, [*lines, LATE * late]))
    return Message(title, body, urgency, case.token(contact_id) if case.awaits_answer else None)


def _note(note: Note, alert: Event) -> str:
    if note.kind == ANSWERED:
        return f"{note.who} is on it."
    return NOTES.get(note.kind) or NOTES.get(alert.type, "This alert has ended.")


def _time_of(time: str, zone: tzinfo | None) -> str:
    then = datetime.fromisoformat(time.replace("Z", "+00:00")).astimezone(zone)
    is_today = then.date() == datetime.now(zone).date()
    return f"{then:%H:%M}" if is_today else f"{then:%H:%M} on {then.day} {then:%b}"
