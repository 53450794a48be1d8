"""What a message's buttons can do, and which it gets."""

from typing import Literal

from camd.alerts.policy import POLICIES
from camd.events import Event

Action = Literal["answer", "picture", "away", "false"]
LABELS: dict[Action, str] = {
    "answer": "I'm on it",
    "picture": "Picture now",
    "away": "Away",
    "false": "False alarm",
}
"""In the order in which they get a place."""
MAX_BUTTONS = 3  # ntfy's limit


def actions_for(alert: Event) -> list[Action]:
    policy = POLICIES[alert.type]
    fits: dict[Action, bool] = {
        "answer": alert.type != "notice",
        "picture": policy.has_snapshot,
        "away": alert.type == "inactivity",
        "false": (policy.can_be_acknowledged or policy.is_passing) and not alert.test,
    }
    return [action for action in LABELS if fits[action]]


def that_fit(actions: list[Action], has_picture: bool) -> list[Action]:
    """Whoever has just been sent a picture needs another less than the buttons that act on it."""
    if has_picture and len(actions) > MAX_BUTTONS:
        actions = [it for it in actions if it != "picture"]
    return actions[:MAX_BUTTONS]
