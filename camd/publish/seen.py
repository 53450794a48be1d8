"""What the classifier saw, in the words that the phone, the page, `camd watch` and the log share."""

from collections.abc import Collection

from camd.events import Event

# The first row whose words are all in the evidence is used. A reminder repeats it, so it must stay true.
SENTENCES = {
    ("seen-lying", "searched"): "Someone was found lying on the floor.",
    ("seen-lying",): "Someone is lying on the floor.",
    ("seen-low", "waited"): (
        "Someone has been sitting or kneeling on the floor for a minute and a half or more."
    ),
    ("seen-low",): "Someone is crouching, kneeling or sitting on the floor.",
    ("seen-on-furniture",): "It looks like someone on a bed, sofa or chair.",
    ("seen-upright",): "It looks like someone on their feet.",
    ("seen-thing",): "It looks like an object.",
    ("seen-pet",): "It looks like a pet.",
    ("seen-screen",): "It looks like a picture on a screen.",
    ("searched",): "Someone was found on the floor.",
    ("seen-unclear",): "Someone seems to be on the floor, but the picture is unclear.",
    ("too-dark",): "Someone seems to be on the floor, but it is too dark to be sure.",
    ("no-answer",): "Someone seems to be on the floor, but the picture could not be checked.",
}
_HARMLESS = {"seen-on-furniture", "seen-upright", "seen-thing", "seen-pet", "seen-screen"}
_EVEN_SO = " Even so, someone may be on the floor."


def what_was_seen(state: str, evidence: Collection[str]) -> str | None:
    """None if the classifier had no part in the event."""
    for words, sentence in SENTENCES.items():
        if all(word in evidence for word in words):
            return sentence + _EVEN_SO * (state == "confirmed" and words[0] in _HARMLESS)
    return None


def is_held_back(event: Event) -> bool:
    """A confirmed fall never is, whatever evidence it carries over from its wait."""
    return "held-back" in event.evidence and event.state != "confirmed"
