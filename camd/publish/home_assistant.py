"""The camera as a Home Assistant device, and its buttons as another."""

import re
from collections.abc import Sequence
from typing import Any

from camd.alerts.policy import POLICIES
from camd.config.home import MAX_PAUSE_MINUTES
from camd.config.settings import Settings
from camd.publish.names import plain_id
from camd.publish.topics import Topics

Component = dict[str, Any]

SWITCHED_PAUSE_MINUTES = 30


def device_id(settings: Settings) -> str:
    prefix, name = settings.mqtt.prefix, settings.camera.name
    return "camd_" + plain_id(name if prefix == "camd" else f"{prefix}\0{name}")


def config_topics(settings: Settings) -> list[str]:
    """For `device_config` and `buttons_config`."""
    start = f"{settings.home_assistant.prefix}/device/{device_id(settings)}"
    return [f"{start}/config", f"{start}_buttons/config"]


def device_config(settings: Settings, topics: Topics, siblings: Sequence[Settings] = ()) -> dict[str, Any]:
    """`siblings` are the daemon's other cameras."""
    components = {
        **_alerts(settings, topics, siblings),
        **_scene(settings, topics),
        **_controls(topics),
        **_home(topics),
        **_health(topics),
    }
    if settings.evidence.snapshots:
        components["snapshot"] = {
            "platform": "image",
            "name": "Latest alert",
            "image_topic": topics.snapshot,
            "content_type": "image/jpeg",
        }
    return _device(device_id(settings), settings.camera.name, "camd", components)


def buttons_config(settings: Settings, topics: Topics) -> dict[str, Any]:
    """Apart, as users' copies of the phone blueprint acknowledge by pressing every button of the camera."""
    components = {
        "help": _button(topics, "Call for help", "mdi:alarm-light", topics.help),
        "ok": _button(topics, "I am fine", "mdi:thumb-up", topics.ok),
        "test": _button(topics, "Send a test alert", "mdi:bell-ring", topics.test),
    }
    return _device(
        f"{device_id(settings)}_buttons", f"{settings.camera.name} buttons", "camd buttons", components
    )


def _device(device: str, name: str, model: str, components: dict[str, Component]) -> dict[str, Any]:
    for key, part in components.items():
        # Otherwise the id would start with the area's name. Home Assistant transliterates what is not ASCII.
        words = re.findall(r"[^\W_]+", f"{name} {part['name']}".lower())
        part |= {"unique_id": f"{device}_{key}", "default_entity_id": f"{part['platform']}.{'_'.join(words)}"}
    return {
        "device": {"identifiers": [device], "name": name, "model": model},
        "origin": {"name": "camd"},
        "qos": 1,
        "components": components,
    }


def _alerts(settings: Settings, topics: Topics, siblings: Sequence[Settings]) -> dict[str, Component]:
    unused = {
        "loitering": not any(zone.raises("loitering") for zone in settings.zone),
        # The home's alert comes from whichever room last saw the person.
        "inactivity": not (settings.home.name or any(it.watches_inactivity for it in (settings, *siblings))),
        "line": not settings.line,
    }
    kinds, components = [kind for kind in POLICIES if not unused.get(kind)], {}
    for kind in kinds:
        if kind == "camera" or POLICIES[kind].is_momentary:  # The Picture sensor tells of the camera.
            continue
        device_class = "tamper" if kind == "tamper" else "safety"
        is_open = (
            f"value_json.open_alerts | selectattr('type', 'eq', '{kind}') "
            "| selectattr('state', 'eq', 'confirmed') | list"
        )
        components[kind] = _binary_sensor(topics, kind.capitalize(), device_class, is_open)
        # An open fall must stay in sight when the picture goes, but "safe" must not be claimed blind.
        components[kind] |= _while_watching(topics, or_else=is_open)
        # By this the blueprint tells them apart, whatever they are renamed to.
        components[kind] |= {
            "json_attributes_topic": topics.state,
            "json_attributes_template": f'{{"alert": "{kind}"}}',
        }
    still_down = "value_json.get('still_down')"
    components["still_down"] = _binary_sensor(topics, "Still down", "safety", still_down)
    components["still_down"] |= _while_watching(topics, or_else=still_down)
    for kind in kinds:
        # These are always available: coming back would look like a new event to an automation.
        components[f"{kind}_event"] = {
            "platform": "event",
            "name": "Notice" if kind == "notice" else f"{kind.capitalize()} alert",
            "state_topic": topics.alert(kind),
            "event_types": [*["suspected"] * (kind == "fall"), "confirmed", "cleared"],
            "value_template": "{{ dict(value_json, event_type=value_json.state) | tojson }}",
        }
    return components


def _scene(settings: Settings, topics: Topics) -> dict[str, Component]:
    components = {"people": _sensor("People", topics.state, "value_json.people")}
    for zone in settings.zone:
        # `ascii` writes a literal that Jinja reads back as the same text, whatever the name holds.
        occupied = f"value_json.zones.get({zone.name!a})"
        components[f"zone_{plain_id(zone.name)}"] = _binary_sensor(topics, zone.name, "occupancy", occupied)
    blind = "value_json.get('blind')"
    components["blind"] = _binary_sensor(topics, "Blind", "problem", blind) | {
        "json_attributes_topic": topics.state,
        "json_attributes_template": "{{ {'cause': " + blind + "} | tojson }}",
    }
    return {key: part | _while_watching(topics) for key, part in components.items()}


def _controls(topics: Topics) -> dict[str, Component]:
    return {
        "armed": {
            "platform": "switch",
            "name": "Armed",
            "icon": "mdi:shield-home",
            "state_topic": topics.state,
            "value_template": _on_if("value_json.armed"),
            "command_topic": topics.set_armed,
            "availability_topic": topics.status,
        },
        "acknowledge": _button(topics, "Acknowledge fall", "mdi:check", topics.acknowledge)
        | {"payload_press": "ACK"},
    }


def _home(topics: Topics) -> dict[str, Component]:
    """Every camera of a home shows the same."""
    until = "value_json.get('paused_until')"
    minutes_left = f"((as_timestamp({until}) - as_timestamp(now())) / 60) | round(0) | int"
    minutes = f"([1, {minutes_left}, {MAX_PAUSE_MINUTES}] | sort)[1] if {until} else 0"
    components: dict[str, Component] = {
        "away": {
            "platform": "switch",
            "name": "Away",
            "icon": "mdi:home-export-outline",
            "value_template": _on_if("value_json.get('away')"),
            "command_topic": topics.set_away,
        },
        "pause": {
            "platform": "switch",
            "name": "Pause falls",
            "icon": "mdi:pause",
            "value_template": _on_if(until),
            "command_topic": topics.set_pause,
            "payload_on": str(SWITCHED_PAUSE_MINUTES),
            "payload_off": "0",
            "state_on": "ON",
            "state_off": "OFF",
        },
        "pause_minutes": {
            "platform": "number",
            "name": "Pause falls for",
            "icon": "mdi:timer-pause",
            "value_template": "{{ " + minutes + " }}",
            "command_topic": topics.set_pause,
            "min": 0,
            "max": MAX_PAUSE_MINUTES,
            "mode": "box",
            "unit_of_measurement": "min",
        },
        "paused_until": {
            "platform": "sensor",
            "name": "Paused until",
            "device_class": "timestamp",
            "value_template": "{{ " + until + " }}",
        },
        "last_seen": {
            "platform": "sensor",
            "name": "Last seen in",
            "icon": "mdi:map-marker-account",
            "value_template": "{{ value_json.get('home', {}).get('last_seen') }}",
        },
    }
    shown = {"state_topic": topics.state, "availability_topic": topics.status}
    return {key: part | shown for key, part in components.items()}


def _health(topics: Topics) -> dict[str, Component]:
    components = {
        "picture": _binary_sensor(topics, "Picture", "connectivity", "value_json.camera.online"),
        "storage": _binary_sensor(topics, "Storage", "problem", "value_json.storage.error"),
        "fps": _sensor("Frame rate", topics.stats, "value_json.fps") | {"unit_of_measurement": "fps"},
        "memory": _sensor("Memory", topics.stats, "value_json.memory.used_mib")
        | {"unit_of_measurement": "MiB", "device_class": "data_size"},
    }
    components = {key: part | {"availability_topic": topics.status} for key, part in components.items()}
    components["running"] = {
        "platform": "binary_sensor",
        "name": "Running",
        "device_class": "connectivity",
        "state_topic": topics.status,
        "payload_on": "online",
        "payload_off": "offline",
    }
    return {key: part | {"entity_category": "diagnostic"} for key, part in components.items()}


def _button(topics: Topics, name: str, icon: str, topic: str) -> Component:
    return {
        "platform": "button",
        "name": name,
        "icon": icon,
        "command_topic": topic,
        "availability_topic": topics.status,
    }


def _binary_sensor(topics: Topics, name: str, device_class: str, condition: str) -> Component:
    return {
        "platform": "binary_sensor",
        "name": name,
        "device_class": device_class,
        "state_topic": topics.state,
        "value_template": _on_if(condition),
    }


def _sensor(name: str, topic: str, value: str) -> Component:
    return {
        "platform": "sensor",
        "name": name,
        "state_topic": topic,
        "state_class": "measurement",
        "value_template": "{{ " + value + " }}",
    }


def _while_watching(topics: Topics, or_else: str = "false") -> Component:
    has_picture = "{{ 'online' if value_json.camera.online or " + or_else + " else 'offline' }}"
    return {
        "availability": [{"topic": topics.status}, {"topic": topics.state, "value_template": has_picture}],
        "availability_mode": "all",
    }


def _on_if(condition: str) -> str:
    return "{{ 'ON' if " + condition + " else 'OFF' }}"
