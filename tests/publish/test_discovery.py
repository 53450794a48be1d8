"""What can be checked without Home Assistant. tests/home_assistant runs the real one."""

import json
import re
from types import SimpleNamespace

import jinja2
import jsonschema
import msgspec
import pytest
import yaml

from camd.config.alerts import AlertSettings, InactivitySettings, Zone
from camd.config.camera import CameraSettings
from camd.config.daemon import HomeAssistantSettings, MqttSettings
from camd.config.settings import Settings
from camd.publish import removed
from camd.publish.commands import Command, Commands
from camd.publish.home_assistant import buttons_config, device_config
from camd.publish.publisher import Publisher
from camd.publish.schema import event_schema
from camd.publish.topics import Topics
from camd.runtime.store import Store
from tests.support.broker import eventually
from tests.support.paths import CHECKOUT
from tests.support.publishing import event, turn_until

CONFIG = "homeassistant/device/camd_porch/config"
NAMES = ["lawn", "Lawn", "entrée 🌷", "a/+#", "') }}{{ 7 * 7 }}", 'back\\slash"', "items"]


def zones(*names):
    return tuple(Zone(name, ((0, 0), (1, 0), (1, 1))) for name in names)


def render(component, payload):
    return jinja2.Template(component["value_template"]).render(value_json=msgspec.to_builtins(payload))


def test_any_zone_name_gets_an_entity_that_reads_its_own_count():
    parts = device_config(Settings(zone=zones(*NAMES)), Topics("camd", "a"))["components"]
    sensors = [part for key, part in parts.items() if key.startswith("zone_")]
    assert all(re.fullmatch(r"[\w-]+", key, re.ASCII) for key in parts)
    for name in NAMES:
        state = {"zones": dict.fromkeys(NAMES, 0) | {name: 2}}
        assert [part["name"] for part in sensors if render(part, state) == "ON"] == [name]


def test_the_fall_sensor_is_on_for_a_confirmed_fall_only():
    fall = device_config(Settings(), Topics("camd", "a"))["components"]["fall"]
    others = [event("fall", "suspected"), event("trespass")]
    assert render(fall, {"open_alerts": others}) == "OFF"
    assert render(fall, {"open_alerts": [*others, event("fall")]}) == "ON"


def test_inactivity_has_entities_only_when_it_is_set():
    assert "inactivity" not in device_config(Settings(), Topics("camd", "a"))["components"]
    settings = Settings(alerts=AlertSettings(inactivity=InactivitySettings(vanished_s=600)))
    parts = device_config(settings, Topics("camd", "a"))["components"]
    assert parts["inactivity_event"]["state_topic"] == "camd/a/alert/inactivity"
    shown = [render(parts["inactivity"], {"open_alerts": [event(kind)]}) for kind in ("fall", "inactivity")]
    assert shown == ["OFF", "ON"]


def test_a_room_has_them_too_when_another_watches():
    watching = Settings(alerts=AlertSettings(inactivity=InactivitySettings(still_s=600)))
    for sibling, has_them in ((watching, True), (Settings(), False)):
        parts = device_config(Settings(), Topics("camd", "a"), [sibling])["components"]
        assert ("inactivity" in parts) == ("inactivity_event" in parts) == has_them


def test_the_camera_has_one_button_as_the_phone_blueprint_presses_them_all():
    parts = device_config(Settings(), Topics("camd", "a"))["components"]
    assert [key for key, part in parts.items() if part["platform"] == "button"] == ["acknowledge"]


def test_the_homes_controls_send_what_camd_obeys_and_show_its_state():
    commands = Commands(topics := Topics("camd", "a"))
    parts = device_config(Settings(), topics)["components"] | buttons_config(Settings(), topics)["components"]
    pause = parts["pause"]
    sent = [("away", "ON"), ("pause", pause["payload_on"]), ("pause", pause["payload_off"])]
    for key, text in [*sent, ("pause_minutes", "240"), ("ok", "PRESS"), ("test", "PRESS"), ("help", "PRESS")]:
        commands.receive(
            SimpleNamespace(topic=parts[key]["command_topic"], payload=text.encode(), retain=False)
        )
    pauses = [Command("pause", minutes) for minutes in (30, 0, 240)]
    assert commands.take() == [Command("away", True), *pauses, *map(Command, ("ok", "test", "help"))]
    state = {"away": True, "paused_until": "2030-01-01T00:00:00.000Z", "home": {"last_seen": NAMES[4]}}
    keys = "away", "pause", "paused_until", "last_seen"
    assert [render(parts[key], state) for key in keys] == ["ON", "ON", state["paused_until"], NAMES[4]]
    assert [render(parts[key], {}) for key in (*keys, "pause_minutes")] == ["OFF", "OFF", "None", "None", "0"]


@pytest.mark.parametrize("name", [*NAMES, "101", "50% no\u00a0break "])
def test_the_button_blueprint_finds_the_topic_of_any_camera(name):
    blueprint = yaml.load((CHECKOUT / "examples/resident_button.yaml").read_text(), yaml.BaseLoader)
    topic = jinja2.Template(blueprint["actions"][0]["data"]["topic"])
    options = blueprint["blueprint"]["input"]["meaning"]["selector"]["select"]["options"]
    found = [topic.render(prefix="a/b", meaning=it["value"], device_attr=lambda *_: name) for it in options]
    assert found == [Topics("a/b", name).help, Topics("a/b", name).ok]


def test_the_blind_sensor_follows_the_state_and_names_the_cause():
    blind = device_config(Settings(), Topics("camd", "a"))["components"]["blind"]
    assert [render(blind, state) for state in ({}, {"blind": None}, {"blind": "web"})] == ["OFF", "OFF", "ON"]
    attributes = render({"value_template": blind["json_attributes_template"]}, {"blind": "web"})
    assert json.loads(attributes) == {"cause": "web"}


def test_the_still_down_sensor_follows_the_state():
    sensor = device_config(Settings(), Topics("camd", "a"))["components"]["still_down"]
    states = [{}, {"still_down": []}, {"still_down": [event("fall", "cleared")]}]
    assert [render(sensor, state) for state in states] == ["OFF", "OFF", "ON"]


def test_entity_ids_start_with_the_cameras_name():
    settings = Settings(CameraSettings("Mum's back-porch"), zone=zones("Top lawn"))
    parts = device_config(settings, Topics("camd", "a"))["components"]
    ids = {key: part["default_entity_id"] for key, part in parts.items()}
    assert len(set(ids.values())) == len(ids)
    assert ids["fall"] == "binary_sensor.mum_s_back_porch_fall"
    assert ids["acknowledge"] == "button.mum_s_back_porch_acknowledge_fall"
    assert "binary_sensor.mum_s_back_porch_top_lawn" in ids.values()


def test_each_sensor_sets_off_its_own_trigger_of_the_blueprint():
    settings = Settings(alerts=AlertSettings(inactivity=InactivitySettings(vanished_s=600)))
    parts = device_config(settings, Topics("camd", "a"))["components"]
    blueprint = yaml.load((CHECKOUT / "examples/notify_phone.yaml").read_text(), yaml.BaseLoader)

    def has_attribute(key, name, value):
        extra = render({"value_template": parts[key].get("json_attributes_template", "{}")}, {"blind": None})
        return (parts[key] | json.loads(extra)).get(name) == value

    def fired(**states):
        home = jinja2.Environment()
        home.tests |= {"is_state_attr": has_attribute, "is_state": lambda key, it: states.get(key) == it}
        known = {"device_entities": lambda _: list(parts), "trespass": True}
        triggers = [each for each in blueprint["triggers"] if each["trigger"] == "template"]
        return [it["id"] for it in triggers if home.from_string(it["value_template"]).render(known) == "True"]

    for kind in ("fall", "help", "inactivity", "tamper", "trespass"):
        assert fired(**{kind: "on"}) == [kind]
    assert fired(running="off") == fired(picture="off") == ["not_watching"]
    assert fired(still_down="on", blind="on", running="on", fall="off", armed="off") == []


def test_it_announces_again_at_a_birth_and_takes_back_what_is_gone(broker, tmp_path):
    heard = broker.listen("homeassistant/device/#")
    settings = Settings(CameraSettings("porch"), MqttSettings(broker.url), zone=zones("lawn"))
    with Store(tmp_path) as store, Publisher(settings, store) as publisher:
        turn_until(publisher, lambda: heard.on(CONFIG))
        eventually(
            lambda: (
                broker.publish("homeassistant/status", b"online")
                or publisher.publish(())
                or len(heard.on(CONFIG)) > 1
            )
        )
    heard = broker.listen("homeassistant/device/#")
    assert heard.wait_for(CONFIG).retained
    with Store(tmp_path) as store, Publisher(msgspec.structs.replace(settings, zone=()), store) as publisher:
        turn_until(publisher, lambda: len(heard.on(CONFIG)) == 3)
        lawns = [message.json["components"].get("zone_lawn") for message in heard.on(CONFIG)]
        assert lawns[1:] == [{"platform": "binary_sensor"}, None]
    off = msgspec.structs.replace(settings, home_assistant=HomeAssistantSettings(discovery=False))
    with Store(tmp_path) as store, Publisher(off, store) as publisher:
        turn_until(publisher, lambda: heard.on(CONFIG)[-1].payload == b"")


@pytest.mark.parametrize("has_moved", [False, True])
def test_a_removed_camera_is_withdrawn_unless_it_runs_elsewhere(broker, tmp_path, monkeypatch, has_moved):
    monkeypatch.setattr(removed, "SETTLE_SECONDS", 1.5 if has_moved else 600)
    porch, den = (Settings(CameraSettings(name), MqttSettings(broker.url)) for name in ("porch", "den"))
    dens = ["camd/den/state", "camd/den/status"]
    dens += [f"homeassistant/device/camd_den{end}/config" for end in ("", "_buttons")]
    heard = broker.listen("#")
    with Store(tmp_path / "porch") as store:
        Publisher(porch, store).set_siblings([den])
    with Store(tmp_path / "den") as dens_store, Publisher(den, dens_store) as other:
        other.set_state({})
        turn_until(other, lambda: all(map(heard.on, dens)))
        if not has_moved:
            other.close()
        with Store(tmp_path / "porch") as store, Publisher(porch, store) as publisher:
            assert store.read(removed.KIND, list[str])
            publisher.set_siblings([])
            turn_until(publisher, lambda: not store.read(removed.KIND, list[str]))
            assert publisher.commands.ignored == 0
        heard.wait_for("camd/porch/status")
        eventually(lambda: heard.on("camd/porch/status")[-1].payload == b"offline")
        assert [bool(heard.on(topic)[-1].payload) for topic in dens] == [has_moved] * 4


def test_the_published_schema_is_current_and_fits_events():
    published = json.loads((CHECKOUT / "docs/event.schema.json").read_text())
    assert published == event_schema(), "run: python -m camd.publish.schema > docs/event.schema.json"
    valid = jsonschema.Draft202012Validator(published).is_valid
    fall = json.loads(event("fall", box=(0, 0, 1, 1), evidence=("repeat",), test=True).to_json())
    assert valid(fall) and valid(fall | {"added_later": 1}) and not valid(fall | {"box": [1]})
