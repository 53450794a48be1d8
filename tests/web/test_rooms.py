"""Several cameras on one page, in Chromium at phone size and asked plainly."""

import threading

import pytest
from playwright.sync_api import expect

from camd.alerts.saved import OLD_KIND
from camd.config.loading import load_settings
from camd.events import EventStamper
from camd.runtime.store import Store
from camd.simulator.scene import SimulatedScene
from camd.tools.sandbox.local_broker import HOST, free_port
from camd.web.overview import overview
from tests.support.broker import eventually
from tests.support.daemon import running_daemon
from tests.support.hand import Hand
from tests.support.http_camera import motion_jpeg
from tests.support.page import Site
from tests.support.rtsp import RtspServer, write_scene_video

NOTES = "# Mum's flat\n[alerts]\narmed = false  # She lives here.\n"
BED, DOOR = [(0.1, 0.5), (0.4, 0.5), (0.4, 0.8)], [(0.7, 0.2), (0.9, 0.2), (0.9, 0.8)]


def room(name, source="demo:crowd:0"):
    return f'[[room]]\ncamera = {{name = "{name}", source = "{source}", width = 160, height = 120}}\n'


def store_fall(folder, camera, incident):
    with Store(folder / "state" / camera) as store:
        store.put(
            OLD_KIND,
            incident,
            EventStamper(camera, incident).stamp("fall", "confirmed", 0, 0, incident=incident),
        )


def test_a_second_camera_is_added_and_removed_with_no_terminal(commands, broker, tmp_path, open_tab):
    heard, site = broker.listen(), Site(commands, broker, tmp_path, NOTES).start()
    tab = open_tab(site.url, "phone")
    hand, tiles = Hand(tab, "phone"), tab.locator(".room")
    expect(tab.locator("#name")).to_have_text("porch")
    expect(tab.locator("#rooms")).to_be_hidden()
    video = write_scene_video(SimulatedScene(people=0, width=320, height=240), tmp_path / "a.mp4", 6)
    with RtspServer(video) as server:
        url = server.url
        hand.press("Add a camera")
        tab.get_by_text("Type an address").click()
        tab.get_by_label("Address", exact=True).fill(url)
        hand.press("Show its picture")
        hand.press("Add this camera")
        expect(tab.get_by_text("Say what the room is called")).to_be_visible()
        tab.get_by_label("What is this room called?").fill("Porch")
        hand.press("Add this camera")
        expect(tab.locator("#guide-title")).to_have_text("Walk through the room")
        expect(tab.locator("#name")).to_have_text("Porch")
        hand.press("Continue")
        expect(tab.locator("#no-picture")).to_be_hidden()
        hand.draw("Resting place", BED)
        tab.get_by_label("This is a bed").check()
        hand.draw("Exit", DOOR)
        tab.get_by_label("It leads to").select_option("door")
        expect(tab.get_by_label("Alert if not back in")).to_have_value("30")
        tab.get_by_label("Alert if not back in").fill("20")
        hand.press("Continue")
        expect(tab.locator("#guide")).to_be_hidden()  # It closes once the shapes are saved.
        expect(tiles.locator("strong")).to_have_text(["porch", "Porch"])
        first, second = load_settings(site.config).cameras
        assert (second.camera.name, second.camera.source, second.alerts.armed) == ("porch-2", url, False)
        assert [(it.kind, it.absent_s) for it in second.alerts.inactivity.exits] == [("door", 1200)]
        assert second.zone[0].bed and not first.zone and not first.alerts.inactivity.exits
        again = site.ask("/api/camera/preview", {"address": url, "adding": True})
        assert again.json == {"error": "This camera watches Porch already."}

        tab.get_by_label("Trespass alerts").check()
        heard.wait_for("camd/porch-2/state", armed=True)
        tiles.first.tap()
        expect(tab.get_by_label("Trespass alerts")).not_to_be_checked()
        expect(tab.locator("#shapes g")).to_have_count(0)
    expect(tab.locator("#unwatched")).to_have_text(
        "There is no picture in Porch, so a fall would not be seen."
    )
    assert site.ask("/healthz")[::2] == (503, b'{"camera":false,"broker":true}')

    assert site.ask("/api/camera/remove", "porch").status == 409
    tiles.last.tap()
    hand.press("Set-up")
    tab.get_by_text("Remove this camera").click()
    hand.press("Yes, remove it")
    expect(tab.locator("#name")).to_have_text("porch")
    expect(tab.locator("#home #picture")).to_be_visible()
    expect(tab.locator("#rooms")).to_be_hidden()
    assert site.config.read_text().strip() == NOTES.strip()
    eventually(lambda: site.ask("/healthz").status == 200)


def test_every_rooms_alerts_show_and_each_is_answered_alone(commands, broker, tmp_path, open_tab):
    for camera, incident in [("porch", "a-fall-1"), ("hall", "b-fall-1"), ("hall", "b-fall-2")]:
        store_fall(tmp_path, camera, incident)
    heard, site = broker.listen(), Site(commands, broker, tmp_path, room("hall")).start()
    tab = open_tab(site.url, "phone")
    rows = tab.locator("#urgent li")
    expect(rows.locator("strong")).to_have_text(
        [f"Someone has fallen in the {it}" for it in ("porch", "hall", "hall")]
    )
    assert "Answer it first" in site.ask("/api/camera/remove", "hall").json["error"]
    assert site.ask("/api/acknowledge", None).status == 400
    rows.last.get_by_role("button", name="Acknowledge").tap()
    expect(rows).to_have_count(2)
    heard.wait_for("camd/hall/alert/fall", state="cleared", incident="b-fall-2")
    assert (
        len(
            heard.on("camd/hall/alert/fall", state="cleared")
            + heard.on("camd/porch/alert/fall", state="cleared")
        )
        == 1
    )

    for camera in ("porch", "hall"):
        broker.publish(f"camd/{camera}/help/set", b"PRESS")
        expect(tab.locator("#fall")).to_contain_text(f"Someone is calling for help in the {camera}")
    alerts = [it["event"] for it in site.ask("/api/overview").json["alerts"]]
    assert [(it["camera"], it["type"]) for it in alerts[:2]] == [("hall", "help"), ("porch", "help")]
    eventually(lambda: site.ask(f"/evidence/{alerts[0]['id']}/snapshot").status == 200)
    lines = site.ask("/metrics").body.decode().splitlines()
    assert {'camd_camera_online{camera="hall"} 1', 'camd_armed{camera="porch"} 1'} < set(lines)
    assert len(lines) == len(set(lines)) and "camd_thread_failures_total 0" in lines


def test_an_older_page_may_acknowledge_when_nothing_rings(commands, broker, tmp_path):
    site = Site(commands, broker, tmp_path, room("hall")).start()
    assert site.ask("/api/acknowledge", None).status == 200


def test_the_page_opens_on_the_room_that_rings_and_an_older_page_can_answer_it(
    commands, broker, tmp_path, open_tab
):
    store_fall(tmp_path, "hall", "b-fall-1")
    heard, site = broker.listen(), Site(commands, broker, tmp_path, room("hall")).start()
    tab = open_tab(site.url, "phone")
    expect(tab.locator("#name")).to_have_text("hall")
    tab.locator(".room").first.tap()
    expect(tab.locator("#name")).to_have_text("porch")
    assert site.ask("/api/acknowledge", None).status == 200
    heard.wait_for("camd/hall/alert/fall", state="cleared", by="the page")


def test_away_pause_and_the_homes_choices(commands, broker, tmp_path, open_tab):
    heard, site = (
        broker.listen(),
        Site(commands, broker, tmp_path, "alerts.inactivity.long_absence_s = 5400\n").start(),
    )
    tab = open_tab(site.url, "phone", timezone_id="Europe/Paris")
    hand = Hand(tab, "phone")
    tab.get_by_label("Pause for").select_option(label="4 hours")
    hand.press("Pause falls")
    expect(tab.locator("#pause-banner")).to_contain_text("Paused: falls do not ring until")
    assert "4 hours" in heard.wait_for("camd/porch/notice", evidence=["paused"]).json["text"]
    hand.press("Turn on Away")
    heard.wait_for("camd/porch/state", away=True)
    for button, banner in ("Resume", "#pause-banner"), ("End Away", "#away-banner"):
        hand.press(button)
        expect(tab.locator(banner)).to_be_hidden()
    assert site.ask("/api/pause", 241).json == {"error": "A pause lasts at most 4 hours."}

    tab.get_by_text("Outings, mornings").click()
    tab.get_by_label("Tell me if they go out at night").select_option(label="After 5 minutes")
    tab.get_by_label("Send a message each morning").check()
    tab.get_by_label("The home's name").fill(" Mum's flat ")
    hand.press("Save choices")
    expect(tab.locator("#toast")).to_have_text("Saved, and in force now.")
    saved = load_settings(site.config)
    assert (saved.alerts.inactivity.night_outing_s, saved.alerts.inactivity.long_absence_s) == (300, 5400)
    assert (saved.home.morning, saved.home.name, saved.alerts.timezone) == (
        "08:00",
        "Mum's flat",
        "Europe/Paris",
    )
    assert site.ask("/api/home", {"morning": "", "name": ""}).status == 200
    assert load_settings(site.config).home == load_settings().home


def test_one_rooms_purpose_changes_no_other(commands, broker, tmp_path):
    site = Site(commands, broker, tmp_path, room("hall") + room("den")).start()
    still = {"classifier": False, "second_look": False}
    assert site.ask("/api/guide/purpose", {"purpose": "care", "inactivity": True} | still).status == 200
    assert (
        site.ask(
            "/api/guide/purpose?room=den", {"purpose": "care", "inactivity": True, "place": "study"} | still
        ).status
        == 200
    )
    assert site.ask("/api/guide/purpose", {"purpose": "guard"}).status == 200
    assert [
        (it.alerts.armed, it.camera.place, it.alerts.inactivity.still_s)
        for it in load_settings(site.config).cameras
    ] == [(True, "", 14400), (True, "", 14400), (False, "study", 14400)]


@pytest.mark.parametrize(
    ("rooms", "words"),
    [
        ("".join(room(it, f"rtsp://{HOST}:{free_port()}/") for it in "abcdefg"), "at most 8 cameras"),
        (room("hall") + "memory.process_mib = 1\n", "not fit in memory"),
    ],
    ids=["count", "memory"],
)
def test_a_camera_too_many_is_refused(commands, broker, tmp_path, rooms, words):
    site = Site(commands, broker, tmp_path).start()
    site.config.write_text(rooms)
    with motion_jpeg(0.05) as url:
        preview = site.ask("/api/camera/preview", {"address": url, "adding": True}).json["id"]
    assert (
        words in site.ask("/api/camera/add", {"place": "den", "rotate": 0, "preview": preview}).json["error"]
    )
    assert site.config.read_text() == rooms


def test_a_hung_room_does_not_hold_up_the_overview(broker, tmp_path):
    (config := tmp_path / "camd.toml").write_text(room("hall"))
    hung, released = threading.Event(), threading.Event()
    with running_daemon(broker, tmp_path, config=config) as daemon:
        daemon.cameras[1].requests.post(lambda: hung.set() or released.wait())
        try:
            hung.wait()
            assert eventually(lambda: "offers" in overview(daemon.controls, None))
            its_own = overview(daemon.controls, "hall")
            assert its_own["name"] == "hall" and "offers" not in its_own
            eventually(lambda: not overview(daemon.controls, None)["rooms"][1]["state"]["camera"]["online"])
        finally:
            released.set()
