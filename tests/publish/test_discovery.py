"""What can be checked without Home Assistant. tests/home_assistant runs the real one."""

import json
import re

import jinja2
import jsonschema
import msgspec
import yaml

from camd.config.alerts import AlertSettings, InactivitySettings, Zone
from camd.config.camera import CameraSettings
from camd.config.daemon import HomeAssistantSettings, MqttSettings
from camd.config.settings import Settings
from camd.publish.home_assistant import device_config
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

    for kind in ("fall", "inactivity", "tamper", "trespass"):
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


def test_the_published_schema_is_current_and_fits_events():
    published = json.loads((CHECKOUT / "docs/event.schema.json").read_text())
    assert published == event_schema(), "run: python -m camd.publish.schema > docs/event.schema.json"
    valid = jsonschema.Draft202012Validator(published).is_valid
    fall = json.loads(event("fall", box=(0, 0, 1, 1), evidence=("repeat",), test=True).to_json())
    assert valid(fall) and valid(fall | {"added_later": 1}) and not valid(fall | {"box": [1]})
