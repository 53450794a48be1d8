"""A real Home Assistant core against `camd run` and mosquitto. See docs/contributing/deployment.md.

Run it with a Python that has `homeassistant` and its integrations' needs, and give it the path of `camd`.
"""

import asyncio
import json
import logging
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from aiohttp import web
from homeassistant import auth, bootstrap, config_entries, const, core, loader
from homeassistant.helpers import area_registry, device_registry, entity_registry
from homeassistant.setup import async_setup_component
from homeassistant.util import dt

EXAMPLES = Path(__file__).parents[2] / "examples"
SETTINGS = """
camera = {{name = "Mum's back-porch", source = "demo:", width = 320, height = 240}}
mqtt = {{url = "mqtt://127.0.0.1:{port}", stats_interval_s = 1}}
service.state_dir = "{folder}"
alerts.fall_repeat_s = 2
line = [{{name = "gate", points = [[0.5, 0.3], [0.5, 0.6]]}}]
"""
ZONE = """
[[zone]]
name = "Pelouse été/#') }}"
points = [[0.6, 0.7], [1, 0.7], [1, 1], [0.6, 1]]
alerts = ["trespass", "loitering"]
"""
ROOM = """
[[room]]
camera = {name = "den/#1", source = "demo:", width = 320, height = 240, fps = 5}
alerts.inactivity.still_s = 3600
"""
NAME, ID = "Mum's back-porch", "mum_s_back_porch"
ZONE_SENSOR = f"binary_sensor.{ID}_pelouse_ete"


class Complaints(logging.Handler):
    def __init__(self):
        super().__init__(logging.WARNING)
        self.heard = []

    def emit(self, record):
        if any(
            part in record.name for part in ("mqtt", "config_entries", "template", "automation", "script")
        ):
            self.heard.append(record.getMessage())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


async def start_home_assistant(folder, port):
    (folder / "configuration.yaml").write_text("")
    hass = core.HomeAssistant(str(folder))
    hass.config.skip_pip = True
    loader.async_setup(hass)
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    hass.auth = await auth.auth_manager_from_config(hass, [], [])
    await async_setup_component(hass, "homeassistant", {})
    await async_setup_component(
        hass, "http", {"http": {"server_host": "127.0.0.1", "server_port": free_port()}}
    )
    await hass.async_start()
    flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
    answers = {"broker": "127.0.0.1", "port": port}
    if "other_settings" in flow["data_schema"].schema:
        answers["other_settings"] = {"set_client_cert": False, "set_ca_cert": "off"}
    await hass.config_entries.flow.async_configure(flow["flow_id"], answers)
    return hass


async def pair_phone(hass, notes):
    """The real mobile_app integration, pushing to a server here in place of the app's."""

    async def push(request):
        notes.append(await request.json())
        return web.json_response({}, status=201)

    app, port = web.Application(), free_port()
    app.router.add_post("/", push)
    runner = web.AppRunner(app)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", port).start()
    assert await async_setup_component(hass, "mobile_app", {})
    registration = dict.fromkeys(
        ("app_id", "app_name", "app_version", "device_id", "device_name", "webhook_id"), "phone"
    )
    registration |= dict.fromkeys(("manufacturer", "model", "os_name", "os_version"), "any")
    registration |= {
        "app_data": {"push_token": "token", "push_url": f"http://127.0.0.1:{port}/"},
        "supports_encryption": False,
        "user_id": (await hass.auth.async_create_user("Anna")).id,
    }
    made = await hass.config_entries.flow.async_init(
        "mobile_app", data=registration, context={"source": "registration"}
    )
    [phone] = device_registry.async_entries_for_config_entry(
        device_registry.async_get(hass), made["result"].entry_id
    )
    return phone.id


async def use_blueprints(hass, folder, *uses):
    """Each use is a file's name and its inputs."""
    (copies := folder / "blueprints/automation").mkdir(parents=True)
    for path in EXAMPLES.glob("*.yaml"):
        hurried = path.read_text().replace('"00:02:00"', '"00:00:01"').replace("timeout: 15", "timeout: 5")
        (copies / path.name).write_text(hurried)
    automations = [{"use_blueprint": {"path": name, "input": inputs}} for name, inputs in uses]
    assert await async_setup_component(hass, "persistent_notification", {})
    assert await async_setup_component(hass, "automation", {"automation": automations})


async def check(camd, folder, children):
    def start(*command):
        child = children.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        children.callback(child.kill)
        return child

    async def until(what, condition):
        for _ in range(1200):
            if condition():
                return print("ok", what)
            await asyncio.sleep(0.05)
        raise AssertionError(
            f"{what}: {complaints.heard} {[(s.entity_id, s.state) for s in hass.states.async_all()]}"
        )

    async def state_is(entity, value):
        await until(f"{entity} is {value}", lambda: getattr(hass.states.get(entity), "state", None) == value)

    async def told(headline, times=1):
        def found():
            return [note["data"] for note in notes if note["title"] == f"{headline}: {NAME}"]

        await until(f"the phone hears: {headline}", lambda: len(found()) >= times)
        return found()[0]

    async def publish(topic, **payload):
        message = {"topic": f"camd/{topic}", "payload": json.dumps(payload)}
        await hass.services.async_call("mqtt", "publish", message, blocking=True)

    async def act(action, entity, **data):
        await hass.services.async_call(entity.split(".")[0], action, {"entity_id": entity, **data})

    def notice_under(camera):
        return hass.states.get(f"event.{camera}_notice").attributes.get("evidence")

    async def check_the_home():
        await act("turn_on", "switch.den_1_away")
        await state_is(f"switch.{ID}_away", "on")
        await act("set_value", f"number.{ID}_pause_falls_for", value=240)
        await state_is("switch.den_1_pause_falls", "on")
        await state_is("number.den_1_pause_falls_for", "240")
        left = dt.parse_datetime(hass.states.get("sensor.den_1_paused_until").state) - dt.utcnow()
        assert 238 < left.total_seconds() / 60 <= 240
        await until(
            "the phone hears of the pause", lambda: any("do not ring" in it["message"] for it in notes)
        )
        await act("turn_off", f"switch.{ID}_pause_falls")
        await state_is(f"sensor.{ID}_paused_until", "unknown")
        await act("turn_on", f"switch.{ID}_pause_falls")
        await state_is(f"number.{ID}_pause_falls_for", "30")
        await act("set_value", f"number.{ID}_pause_falls_for", value=0)
        await state_is(f"switch.{ID}_pause_falls", "off")
        assert hass.states.get(f"sensor.{ID}_last_seen_in").state in (NAME, "den/#1")
        hass.bus.async_fire("fine")
        await until("they say that they are fine", lambda: notice_under("den_1") == ["ok"])
        await act("press", f"button.{ID}_buttons_i_am_fine")
        await until("and again", lambda: notice_under(ID) == ["ok"])
        for shown in ("2020-01-01T00:00:00+00:00", "unavailable", "2020-01-01T00:00:00+00:00"):
            hass.states.async_set("event.pendant", shown)
        await asyncio.sleep(3)
        assert hass.states.get(f"event.{ID}_help_alert").state == "unknown"
        hass.states.async_set("event.pendant", dt.utcnow().isoformat())
        call = await told("Call for help", times=2)
        assert call["channel"] == "alarm_stream" and not hass.data.get("persistent_notification")
        hass.bus.async_fire("mobile_app_notification_action", {"action": call["actions"][0]["action"]})
        await state_is(f"binary_sensor.{ID}_help", "off")
        await act("press", "button.den_1_buttons_call_for_help")
        await state_is("binary_sensor.den_1_help", "on")
        await act("press", f"button.{ID}_buttons_send_a_test_alert")
        await told("Test alert")

    port, complaints, notes = free_port(), Complaints(), []
    logging.getLogger().addHandler(complaints)
    start(shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-p", str(port))
    hass = await start_home_assistant(folder, port)
    try:
        phone = await pair_phone(hass, notes)
        config = folder / "camd.toml"
        config.write_text(SETTINGS.format(port=port, folder=folder) + ROOM)
        daemon = start(camd, "run", "--config", config)
        await state_is(f"binary_sensor.{ID}_fall", "off")
        entities = entity_registry.async_get(hass)
        camera = entities.async_get(f"binary_sensor.{ID}_fall").device_id
        await state_is(f"binary_sensor.{ID}_inactivity", "off")  # which only the other room has set
        await state_is("binary_sensor.den_1_help", "off")
        den = entities.async_get("binary_sensor.den_1_help").device_id
        pendant = [{"trigger": "state", "entity_id": "event.pendant"}]
        fine = {"pressed": [{"trigger": "event", "event_type": "fine"}], "meaning": "ok/set"}
        await use_blueprints(
            hass,
            folder,
            ("notify_phone.yaml", {"camera": camera, "phone": phone, "trespass": True}),
            ("resident_button.yaml", {"camera": camera, "pressed": pendant}),
            ("resident_button.yaml", {"camera": den, **fine}),
        )
        # Neither an area nor a new id may matter.
        area = area_registry.async_get(hass).async_create("Garden")
        device_registry.async_get(hass).async_update_device(camera, area_id=area.id)
        entities.async_update_entity(f"binary_sensor.{ID}_tamper", new_entity_id="binary_sensor.renamed")
        config.write_text(SETTINGS.format(port=port, folder=folder) + ZONE + ROOM)
        daemon.send_signal(signal.SIGHUP)
        for entity in (ZONE_SENSOR, f"binary_sensor.{ID}_trespass", f"binary_sensor.{ID}_fall"):
            await state_is(entity, "on")
        await state_is(f"sensor.{ID}_people", "1")
        assert "channel" not in await told("Trespass")
        fall = await told("Possible fall", times=2)
        assert fall["channel"] == "alarm_stream" and fall["push"]["sound"]["critical"] == 1
        assert fall["image"] == f"/api/image_proxy/image.{ID}_latest_alert"
        assert hass.states.get(f"event.{ID}_fall_alert").attributes["event_type"] == "confirmed"
        picture = hass.data["image"].get_entity(f"image.{ID}_latest_alert")
        assert (await picture.async_image()).startswith(b"\xff\xd8")
        hass.bus.async_fire("mobile_app_notification_action", {"action": fall["actions"][0]["action"]})
        await state_is(f"binary_sensor.{ID}_fall", "off")
        assert hass.states.get(f"event.{ID}_fall_alert").attributes["evidence"] == ["acknowledged"]
        await hass.services.async_call("switch", "turn_off", {"entity_id": f"switch.{ID}_armed"})
        await state_is(f"switch.{ID}_armed", "off")
        await state_is(f"binary_sensor.{ID}_help", "off")  # Acknowledging pressed no other button.
        await check_the_home()
        print(*(f"{state.entity_id} = {state.state}" for state in hass.states.async_all()), sep="\n")
        config.write_text(SETTINGS.format(port=port, folder=folder))
        daemon.send_signal(signal.SIGHUP)
        await state_is(ZONE_SENSOR, None)
        daemon.terminate()
        await state_is(f"binary_sensor.{ID}_running", "off")
        await asyncio.to_thread(daemon.wait)
        daemon = start(camd, "run", "--config", config)
        await until("the removed room is gone", lambda: "den_1" not in str(hass.states.async_entity_ids()))
        await state_is(f"binary_sensor.{ID}_picture", "on")
        notes.clear()
        daemon.send_signal(signal.SIGSTOP)  # The simulated yard has none of these, so they are made up.
        for name in ("shed", NAME):
            await publish(f"{name}/alert/fall", camera=name, type="fall", state="confirmed", test=True)
        assert (await told("Test alert"))["channel"] == "alarm_stream"
        alerts = [{"type": "tamper", "state": "confirmed"}]
        health = {"camera": {"online": True}, "storage": {"error": None}}
        await publish(f"{NAME}/state", open_alerts=alerts, armed=True, people=0, zones={}, **health)
        await told("Camera cannot see")
        daemon.kill()
        await state_is(f"binary_sensor.{ID}_running", "off")
        await state_is(f"binary_sensor.{ID}_fall", "unavailable")
        await told("Camera not watching")
        hass.states.async_set("event.pendant", dt.utcnow().isoformat())
        await until(
            "an unheard call is told", lambda: "not take" in str(hass.data.get("persistent_notification"))
        )
        assert sum(note["title"].startswith("Test") for note in notes) == 1
        assert not complaints.heard, complaints.heard
        print(f"Home Assistant {const.__version__} had no complaint")
    finally:
        await hass.async_stop()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        asyncio.run(check(sys.argv[1], Path(scratch), stack))
