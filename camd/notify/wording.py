"""The messages to contacts, in plain words."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from camd.events import FALSE_ALARM, Event
from camd.notify.cases import ACKNOWLEDGED, ANSWERED, AWAY, Case, Note, Unsent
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
    "help": ("Call for help", "Someone has pressed the help button. Please check on them now."),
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
# What starts the title of an update, and what it says. An answer fills in who gave it.
NOTES = {
    ANSWERED: ("{who} is on it", "{who} is on it."),
    FALSE_ALARM: ("False alarm", "{who} says that it was a false alarm."),
    "rose": ("The person got up", "The person got up."),
    "gone": ("Update", "Nobody shows on the floor there now, but nobody was seen to get up."),
    "moved": ("Someone is moving again", "Someone is moving again."),
    AWAY: ("Away is on", "{who} switched Away on, which ended this alert."),
    "switched-off": ("Switched off", "This alert was switched off."),
    "restart": ("Update", "camd stopped or restarted, which ended this alert. Check what the camera sees."),
    "stale-shapes": (
        "Update",
        "The camera now faces another way, so its zones, resting places, lines and masks no longer fit. "
        "Check them on its page.",
    ),
    "camera": ("The picture is back", "The picture is back."),
    "tamper": ("Watching again", "camd is watching again. If the camera was moved, check what it sees."),
    "test": ("Your button works", "camd heard your answer, as it would after a real fall."),
}
_NOT_CONTACTS = {"the page": "Someone at the camera's page", "MQTT": "Someone in a home app", "": "Someone"}
LATE = "This message is late: it could not be sent at the time."
QUOTA_ENDING = "Messages like this will soon stop for today, to keep the service's daily quota for falls."
_SHAPES = "Only the shapes of people and moved things are shown."


def message_for(unsent: Unsent, places: Sequence[str], zone: tzinfo | None, late: bool) -> Message:
    case = unsent.case
    alert = case.first if case.is_urgent else case.latest
    if alert.type == "notice":
        when = f"This message is late: it is from {_time_of(alert.time, zone)}." * late
        return Message(
            NOTICES.get(alert.evidence[0], WORDS["notice"][0]), _joined(alert.text, when), "normal"
        )
    headline, meaning = _words_for(case, alert, zone)
    places = [alert.last_seen.place] if alert.last_seen else places
    title = f"{headline} in {listed([the(it) for it in places])}, {_time_of(alert.time, zone)}"
    notes = [_note(note, alert) for note in unsent.notes]
    lines = [sentence for _, sentence in notes]
    urgency: Urgency = "ring" if unsent.rings else "high"
    if unsent.is_only_notes:
        title, urgency = f"{notes[-1][0]}: {title}", "normal"
    elif not case.is_urgent:
        count = unsent.alerts - unsent.told_before
        lines[:0] = [meaning, f"Where: {alert.zone}." * bool(alert.zone)]
        lines.insert(2, f"This happened {count} times, most recently at that time." * (count > 1))
    elif unsent.told_before >= case.round:
        lines.insert(0, f"Nobody has answered yet. {meaning}")
    elif not lines:
        lines.append(meaning)
    return Message(title, _joined(*lines, LATE * late), urgency)


def picture_message(place: str, only_shapes: bool, is_last: bool) -> Message:
    last = "It is the last that this alert allows." * is_last
    body = _joined("This was taken just now.", _SHAPES * only_shapes, last)
    missing = "There is no picture: the camera gave none, or the service did not take it."
    return Message(f"Picture of {the(place)}", body, "normal", without_file=missing)


def clip_message(alert: Event, place: str, zone: tzinfo | None) -> Message:
    title = f"Clip from {the(place)}, {_time_of(alert.time, zone)}"
    return Message(title, "This is what led to the alert.", "normal", without_file="")


def _words_for(case: Case, alert: Event, zone: tzinfo | None) -> tuple[str, str]:
    """The headline, and what it means."""
    if alert.follows:
        since = f" since the fall at {_time_of(case.began, zone)}" if case.began else ""
        return (
            "Still down",
            f"Nobody has been seen to get up{since}. Please answer again, or get help to them.",
        )
    headline, meaning = next(
        WORDS[key] for key in ("test" * alert.test, *alert.evidence, alert.type) if key in WORDS
    )
    if seen := what_was_seen(alert.state, alert.evidence):
        meaning = f"{seen} Please check on them."
    if last := alert.last_seen:
        meaning += f" They were last seen in {the(last.place)} at {_time_of(last.time, zone)}."
    if case.is_urgent and alert.type != "fall" and alert.zone:
        meaning += f" Where: {alert.zone}."
    if "alone" in alert.evidence:
        meaning += " Some rooms are out of touch, so they may be there."
    return headline, meaning


def _note(note: Note, alert: Event) -> tuple[str, str]:
    who = _NOT_CONTACTS.get(note.who, note.who)
    if note.kind == ACKNOWLEDGED and note.who in _NOT_CONTACTS:
        return "Answered", f"{who} has answered."
    kind = "test" if alert.test else ANSWERED if note.is_answer else note.kind
    start, sentence = NOTES.get(kind) or NOTES.get(alert.type, ("Over", "This alert has ended."))
    return start.format(who=who), sentence.format(who=who)


def _joined(*sentences: str | None) -> str:
    return " ".join(filter(None, sentences))


def _time_of(time: str, zone: tzinfo | None) -> str:
    then = datetime.fromisoformat(time.replace("Z", "+00:00")).astimezone(zone)
    is_today = then.date() == datetime.now(zone).date()
    return f"{then:%H:%M}" if is_today else f"{then:%H:%M} on {then.day} {then:%b}"
