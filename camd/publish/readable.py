"""Messages as lines for a person to read."""

import json
from typing import Any

from camd.printable import printable
from camd.publish.seen import what_was_seen

MAX_RAW_BYTES = 200
MAX_DESCRIBED = 4000


def describe_message(topic: str, payload: bytes) -> str:
    """Payloads are read loosely, so that those of a newer camd, or of something else, still show."""
    if payload.startswith(b"\xff\xd8\xff"):
        return f"a JPEG picture of {len(payload)} bytes"
    describe = {"state": _state, "stats": _stats}.get(topic.rpartition("/")[2], describe_event)
    try:
        return printable(describe(json.loads(payload))[:MAX_DESCRIBED])
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
        if len(payload) > MAX_RAW_BYTES:
            return f"({len(payload)} bytes)"
        return printable(payload.decode(errors="replace"))


def describe_event(event: dict[str, Any]) -> str:
    if event["type"] == "track":
        text = f"track {event['track']} {event['state']}"
    else:
        text = f"{event['type'].upper()} {event['state']}"
        if event.get("test"):
            text += " (a test)"
        if event.get("track") is not None:
            text += f", track {event['track']}"
    if event.get("zone"):
        text += f", zone {event['zone']}"
    if event.get("posture"):
        text += f", posture {event['posture']}"
    if event.get("evidence"):
        text += f" ({', '.join(event['evidence'])})"
    text += f", at {event['stream_time']:.1f} s"
    seen = event.get("text") or what_was_seen(event["state"], event.get("evidence") or ())
    return f"{text}. {seen}" if seen else text


def _state(state: dict[str, Any]) -> str:
    parts = ["armed" if state["armed"] else "disarmed", f"{state['people']} in view"]
    parts += [f"{count} in {zone}" for zone, count in state["zones"].items() if count]
    parts += map(_open_alert, state["open_alerts"])
    if not state["camera"]["online"]:
        parts.append("no picture" + (f": {error}" if (error := state["camera"]["error"]) else ""))
    elif cause := state.get("blind"):
        parts.append(f"cannot see ({cause})")
    parts += ["away"] * bool(state.get("away"))
    if until := state.get("paused_until"):
        parts.append(f"falls paused until {until}")
    home = state.get("home") or {}
    if lost := home.get("lost"):
        parts.append(f"out of touch with {', '.join(lost)}")
    parts += filter(None, [home.get("error")])
    if state.get("stale_shapes"):
        parts.append("zones and masks no longer fit")
    if error := state.get("storage", {}).get("error"):
        parts.append(error)
    return ", ".join(parts + [f"{name} failing" for name in state.get("failing", ())])


def _open_alert(alert: dict[str, Any]) -> str:
    is_held_back = "held-back" in alert.get("evidence", ()) and alert["state"] != "confirmed"
    return f"{'held-back' if is_held_back else 'open'} {alert['type']}"


def _stats(stats: dict[str, Any]) -> str:
    memory = stats["memory"]
    parts = [f"{stats['fps']} fps", f"{memory['used_mib']} of {memory['allowed_mib']} MiB"]
    parts += [f"{name} {count}" for name, count in stats["counters"].items() if count]
    return ", ".join(parts)
