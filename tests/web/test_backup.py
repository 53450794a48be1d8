"""Saving a backup, and restoring it on a fresh system and on the same one."""

import hashlib
import json
import random
import time
from pathlib import Path

from playwright.sync_api import expect

from camd import __version__
from camd.alerts.saved import OLD_KIND
from camd.config.daemon import MqttSettings
from camd.config.loading import load_settings
from camd.events import EventStamper
from camd.runtime.store import Store
from camd.service.learnt import Exit, Learnt, OfView, Rest, Screen, write_learnt
from camd.tools.sandbox.local_broker import HOST, free_port
from camd.web.backup_file import unpacked
from camd.web.exchange import MAX_BODY_BYTES
from camd.web.refusal import Refusal
from tests.support.broker import eventually
from tests.support.commands import Commands
from tests.support.hand import Hand
from tests.support.page import CODE, PASSWORD, Site

SAMPLE = Path(__file__).with_name("backup-v1.json").read_bytes()
"""Every later release must restore this file. It names no address but the simulated camera."""
SHAPE = [[0.1, 0.5], [0.4, 0.5], [0.4, 0.8]]
NOW = int(time.time())
TEXT = f"""# Mum's flat
camera.place = "hall"
home = {{morning = "08:30", phone = "+44 20 7946 0123"}}
[alerts]
armed = false
fall_confirm_s = 3
inactivity = {{still_s = 7200, schedule = [{{start = "08:00", end = "22:00"}}]}}
[[zone]]
name = 'sofa "é"'
points = {SHAPE}
resting = true
[[notify]]
name = "Ann"
url = "json://ann:secret@{HOST}:PORT/hook"
after_s = 60
[[room]]
camera = {{name = "bedroom", source = "rtsp://admin:secret@{HOST}:PORT/sub", rotate = 90, pixel_aspect = 1.5}}
alerts = {{armed = true, inactivity = {{exits = [{{points = {SHAPE}, kind = "door"}}]}}}}
privacy = [{{points = {SHAPE}}}]
"""


def learnt_in(view):
    return Learnt(
        OfView(view, [(0.5, 0.25), (0.75, 0.375), (0.875, 0.5)]),
        OfView(view, [Exit((0.5, 0.25, 0.125, 0.5), NOW, 2, 2)]),
        OfView(view, [Rest((0.6, 0.6, 0.2, 0.1), NOW, 3)]),
        OfView(view, [Screen((0.1, 0.1, 0.2, 0.2), NOW, dismissed=True)]),
    )


def saved(site):
    return site.ask("/api/backup/save", None).json.encode()


def edited(data, change):
    """With a checksum that fits."""
    file = json.loads(data)
    change(file["content"])
    file["sha256"] = hashlib.sha256(json.dumps(file["content"]).encode()).hexdigest()
    return json.dumps(file).encode()


def with_settings(data, values, home=None):
    def change(content):
        content["rooms"][0]["settings"].update(values)
        content["home"].update(home or {})

    return edited(data, change)


def launched(site):
    """One of its cameras may be offline."""
    site.launch().wait_for_output("the set-up page is at")
    return site


def restored(site, data):
    answer = site.ask("/api/backup/restore", data)
    assert answer.status == 200, answer.body
    return answer.json


def test_a_home_moves_to_a_fresh_system_and_is_put_back_on_its_own(commands, broker, tmp_path):
    port = free_port()
    learnt = [learnt_in("demo:crowd:0 0"), learnt_in(f"rtsp://{HOST}:{port} 90")]
    for name, its_own in zip(["porch", "bedroom"], learnt, strict=True):
        with Store(tmp_path / "state" / name) as store:
            write_learnt(store, its_own)
    old = launched(Site(commands, broker, tmp_path, TEXT.replace("PORT", str(port)), password=True))
    assert old.ask("/api/backup/save", None).status == old.ask("/api/backup/restore", SAMPLE).status == 401
    old.log_in()
    data, settings = saved(old), load_settings(old.config)
    assert [it.learnt for it in unpacked(data).rooms] == learnt
    assert b"horse" not in data and str(tmp_path).encode() not in data

    # On the same system it undoes changes, and what the running cameras had learnt gives way.
    shapes = old.ask("/api/shapes").json
    assert old.ask("/api/shapes", shapes | {"zone": []}).status == 200
    assert old.ask("/api/home", {"morning": ""}).status == 200
    other = edited(data, lambda it: it["rooms"][0]["learnt"]["sizes"].update(items=[[0.5, 0.125]]))
    assert restored(old, other)["left"] == []
    assert unpacked(saved(old)).rooms[0].learnt.sizes.items == [(0.5, 0.125)]
    assert load_settings(old.config) == settings and old.config.read_text().startswith("# Mum's flat")
    old.daemon.process.terminate()

    (folder := tmp_path / "fresh").mkdir()
    with Commands(folder) as others:
        new = Site(others, broker, folder, settings={"camera.name": "newpi"}).start()
        summary = new.ask("/api/backup/check", data).json
        assert new.config.read_text() == ""
        assert restored(new, data) == summary
        assert (summary["rooms"], summary["contacts"]) == (["hall", "bedroom"], ["Ann"])
        assert summary["left"] == [
            'hall: its camera is called "newpi" here, not "porch".',
            "hall: only the settings file can change alerts.fall_confirm_s.",
            "bedroom: only the settings file can change alerts.fall_confirm_s.",
        ]
        before, after = unpacked(data), unpacked(saved(new))
        before.rooms[0].settings["camera.name"] = "newpi"
        for room in before.rooms:
            del room.settings["alerts.fall_confirm_s"]
        assert (after.home, after.rooms) == (before.home, before.rooms)
        assert len(new.ask("/api/overview").json["offers"]) == 1
        # The restored room still follows the home's later choices.
        assert new.ask("/api/home", {"long_absence_s": 3600}).status == 200
        assert load_settings(new.config).room[0].alerts.inactivity.long_absence_s == 3600
        assert restored(new, edited(data, lambda it: it["rooms"].pop()))["removed"] == ["bedroom"]
        assert not load_settings(new.config).room


def test_a_bad_file_changes_nothing_and_a_backup_sets_only_what_the_page_may(commands, broker, tmp_path):
    site = Site(
        commands, broker, tmp_path, text := '[camera]\nsource = "demo:crowd:0"\n', {"camera.source": None}
    )
    data = saved(site.start())
    stream = f"rtsp://{HOST}:{free_port()}/sub"

    def with_rooms(*cameras):
        rooms = [{"settings": {"camera.name": name, "camera.source": source}} for name, source in cameras]
        return edited(data, lambda it: it["rooms"].extend(rooms))

    def with_screens(*boxes):
        screens = {"view": "demo:crowd:0 0", "items": [{"box": it, "played": NOW} for it in boxes]}
        return edited(data, lambda it: it["rooms"][0]["learnt"].update(screens=screens))

    for words, file in [
        ("not a camd backup", b""),
        ("not a camd backup", text.encode()),
        ("damaged", data[:-20]),
        ("damaged", data.replace(b"porch", b"perch")),
        ("damaged", b'{"format":"camd-backup","content":' + b"[" * 100_000),
        ("later camd", b'{"format":"camd-backup","version":2}'),
        ("damaged", edited(data, lambda it: it["rooms"].clear())),
        ("damaged", with_screens([0, 0, 1e300, 1])),
        ("damaged", with_screens(*[[0, 0, 1, 1]] * 25)),
        ("holds a mistake", with_settings(data, {"camera.rotate": 45})),
        ("holds a mistake", with_settings(data, {"zone": [{"name": "a", "points": SHAPE[:2]}]})),
        ("holds a mistake", with_settings(data, {}, {"service.heartbeat_url": f"file://{site.config}"})),
        ("at most 32", with_settings(data, {"privacy": [{"points": SHAPE}] * 33})),
        ("already", with_rooms(("a", stream), ("b", stream))),
        ("--set", with_settings(data, {}, {"mqtt.url": f"mqtt://{HOST}:{free_port()}"})),
    ]:
        answer = site.ask("/api/backup/restore", file)
        assert answer.status in (409, 422) and words in answer.json["error"], words
    assert site.ask("/api/backup/restore", b"", {"Content-Length": str(MAX_BODY_BYTES + 1)}).status == 413
    assert site.config.read_text() == text and "afresh" not in site.daemon.output
    assert [it.name for it in (tmp_path / "state").iterdir()] == ["porch"]

    path = str(tmp_path / "mine")
    own = {"camera.source": path, "camera.password_file": path, "evidence.silhouette": True}
    contact = {"name": "Eve", "url": f"json://{HOST}:{free_port()}/?template={path}"}
    home = {"web.hosts": ["other"], "service.state_dir": path, "mqtt.ca_file": path, "notify": [contact]}
    left = "\n".join(
        restored(
            site, with_settings(with_rooms(("den", f"file://{path}"), ("loo", "/dev/video999")), own, home)
        )["left"]
    )
    assert site.config.read_text() == text
    for words in [
        "present camera stays",
        "den: its camera",
        "loo: its camera",
        "real pictures",
        "Eve is left out",
        "camera.password_file",
    ]:
        assert words in left
    assert "mqtt.ca_file, service.state_dir, web.hosts" in left

    restored(site, with_rooms(("../../out", stream)))
    assert sorted(it.name for it in (tmp_path / "state").iterdir()) == ["out", "porch"]
    restored(site, with_screens([1, 1, 0.001, 0.001], [-0.5, -0.5, 0.001, 1.5], [-0.5, -0.5, 1.5, 1.5]))
    eventually(lambda: site.metric("frames_total") > 10)
    assert site.ask("/healthz").status == 200 and "Traceback" not in site.daemon.output


def test_stored_passwords_never_follow_a_backup_to_another_camera_or_broker(commands, broker, tmp_path):
    (secret := tmp_path / "secret").write_text("hidden")
    here, there = (f"me@{HOST}:{free_port()}" for _ in range(2))
    text = f'camera = {{source = "rtsp://{here}/", password_file = "{secret}"}}\n'
    text += f'mqtt = {{url = "mqtt://{here}", password_file = "{secret}"}}\n'
    site = launched(Site(commands, broker, tmp_path, text, {"camera.source": None, "mqtt.url": None}))
    data, turned = saved(site), {"camera.rotate": 90, "zone": [{"name": "lawn", "points": SHAPE}]}
    assert b"hidden" not in data

    moved = with_settings(
        data, turned | {"camera.source": f"rtsp://{there}/"}, {"mqtt.url": f"mqtt://{there}"}
    )
    left, now = "\n".join(restored(site, moved)["left"]), load_settings(site.config)
    assert "camera.password_file" in left and "The broker stays" in left
    assert (now.camera.source, now.camera.password_file) == (f"rtsp://{there.replace('@', ':@')}/", None)
    assert (now.camera.rotate, now.mqtt.url) == (90, f"mqtt://{here}")
    assert not site.ask("/api/overview").json["state"]["stale_shapes"]  # They were drawn with that turn.

    url = f"mqtt://{there.replace('@', ':pw@')}"
    left = "\n".join(
        restored(
            site,
            with_settings(
                data, {"camera.source": str(secret), "ignore": [{"points": SHAPE}]}, {"mqtt.url": url}
            ),
        )["left"]
    )
    assert load_settings(site.config).mqtt == MqttSettings(url) and "mqtt.password_file" in left
    assert site.ask("/api/overview").json["state"]["stale_shapes"]  # They were drawn for another camera.


def test_an_open_alert_and_a_waiting_message_outlast_a_restore(commands, broker, tmp_path):
    with Store(tmp_path / "state" / "porch") as store:
        store.put(
            OLD_KIND, "a1", EventStamper("porch", "a1").stamp("fall", "confirmed", 0, NOW, incident="a1")
        )
    text = f'[[notify]]\nname = "Ann"\nurl = "json://{HOST}:{free_port()}/"\n'
    site = launched(Site(commands, broker, tmp_path, text))
    assert site.ask("/api/test-alert", None).status == 200
    eventually(lambda: site.metric("waiting_notifications"))
    data, waiting = saved(site), site.metric("waiting_notifications")
    for words, file in [
        ("An alert is open", with_settings(data, {"ignore": [{"points": SHAPE}]})),
        ("An alert is open", with_settings(data, {}, {"notify": []})),
    ]:
        assert words in site.ask("/api/backup/restore", file).json["error"]
    restored(site, with_settings(data, {"camera.place": "hall"}))
    overview = site.ask("/api/overview").json
    assert [it["incident"] for it in overview["state"]["open_alerts"]] == ["a1"]
    assert site.metric("waiting_notifications") >= waiting
    assert site.ask("/api/acknowledge", "a1").status == 200
    without_ann = with_settings(data, {}, {"notify": []})
    eventually(lambda: "Messages to Ann" in site.ask("/api/backup/restore", without_ann).json["error"])


def test_damage_is_refused_unless_the_content_is_whole():
    chance, whole, refused = random.Random(29), unpacked(SAMPLE), 0
    for _ in range(2000):
        at = chance.randrange(len(SAMPLE))
        file = (
            SAMPLE[:at]
            + chance.randbytes(chance.randrange(3))
            + SAMPLE[at + chance.choice([1, 2, 50, 9999]) :]
        )
        try:
            assert unpacked(file) == whole
        except Refusal as refusal:
            refused += "Nothing was changed" in str(refusal)
    assert refused > 1800


def test_a_fresh_board_restores_from_the_guides_first_step(commands, broker, tmp_path, open_tab):
    site = Site(commands, broker, tmp_path, code=CODE)
    tab = open_tab(site.start().url, "phone")
    hand, dialog = Hand(tab, "phone"), tab.locator("#restoring")
    tab.get_by_label("Set-up code").fill(CODE)
    tab.get_by_label("Choose a password").fill(PASSWORD)
    hand.press("Start set-up")

    def choose(data):
        with tab.expect_file_chooser() as chooser:
            hand.press("I have a backup to restore")
        chooser.value.set_files({"name": "backup.json", "mimeType": "application/json", "buffer": data})

    for words, data in [("too large", bytes(MAX_BODY_BYTES)), ("damaged", SAMPLE[:-9])]:
        choose(data)
        expect(dialog).to_contain_text(words)
        hand.press("Close")
    choose(with_settings(SAMPLE, {}, {"mqtt.url": broker.url}))
    expect(dialog).to_contain_text("watches hall")
    assert not load_settings(site.config).zone
    hand.press("Replace with the backup")
    expect(dialog).to_contain_text("only the settings file can change alerts.fall_confirm_s")
    hand.press("Done")
    expect(tab.locator("#shape-list")).to_contain_text("sofa")
    expect(tab.locator("#guide")).to_be_hidden()
    expect(tab.locator("#health")).to_contain_text(f"Version{__version__}")
    expect(tab.locator("#backup-card")).to_contain_text("It holds secrets")
    with tab.expect_download() as download:
        hand.press("Save a backup")
    room, sample = unpacked(download.value.path().read_bytes()).rooms[0], unpacked(SAMPLE).rooms[0]
    assert room.learnt == sample.learnt
    assert room.settings | {"alerts.fall_confirm_s": 3} == sample.settings
