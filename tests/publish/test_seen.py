"""What the classifier saw, as the phone, the log and `camd watch` put it."""

import json
from datetime import timezone

import pytest

from camd.notify.cases import Case, Unsent
from camd.notify.wording import message_for
from camd.publish.readable import describe_message
from tests.support.publishing import event


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        ("lying stayed-down", "Someone seems to be on the floor."),
        ("lying stayed-down seen-lying", "Someone is lying on the floor."),
        ("searched seen-lying", "Someone was found lying on the floor."),
        (
            "searched seen-low waited",
            "Someone has been sitting or kneeling on the floor for a minute and a half or more.",
        ),
        ("seen-pet waited", "It looks like a pet. Even so, someone may be on the floor."),
        ("lying too-dark", "Someone seems to be on the floor, but it is too dark to be sure."),
    ],
)
def test_the_phone_says_what_was_seen(evidence, words):
    fall = event("fall", evidence=tuple(evidence.split()))
    unsent = Unsent(Case(fall, fall, 0, 0), "key", 0, 0, 1, [])
    message = message_for(unsent, ["kitchen"], timezone.utc, late=False)
    assert message.title.startswith("Possible fall in the kitchen")
    assert (message.body, message.urgency) == (f"{words} Please check on them.", "ring")


def test_a_fall_that_is_held_back_reads_as_such():
    fall = event("fall", "suspected", evidence=("held-back", "seen-pet"))
    assert describe_message("camd/porch/alert/fall", fall.to_json()) == (
        "FALL suspected, track 1 (held-back, seen-pet), at 1.0 s. It looks like a pet."
    )
    state = {"armed": True, "people": 0, "zones": {}, "camera": {"online": True}}
    state["open_alerts"] = [json.loads(it.to_json()) for it in (fall, event("fall"))]
    line = describe_message("camd/porch/state", json.dumps(state).encode())
    assert line == "armed, 0 in view, held-back fall, open fall"
