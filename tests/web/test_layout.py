"""Where things are on the page, and what it shows and sounds in a fall. The daemon's news is scripted."""

import signal

import pytest
from msgspec.structs import asdict
from playwright.sync_api import expect

from camd.service.history_rows import Row
from tests.support.broker import Broker, eventually
from tests.support.commands import Commands
from tests.support.hand import Hand
from tests.support.page import Site

BOTH = pytest.mark.parametrize("device", ["phone", "desktop"])
FALL = {
    "id": "1",
    "type": "fall",
    "state": "confirmed",
    "incident": "a",
    "track": 1,
    "time": "2020-03-04T14:02:00Z",
}
REMINDER = FALL | {"id": "2", "time": "2020-03-04T14:09:00Z", "evidence": ["repeat"]}
ZONE = [(0.1, 0.4), (0.9, 0.4), (0.9, 0.9)]
# Stands between the page and the loudspeaker. Headless Chromium blocks no sound, so this does, until a tap.
EAR = """{
  const connect = AudioNode.prototype.connect;
  let ear, touched = false;
  AudioNode.prototype.connect = function () {
    return connect.call(this, (ear ??= this.context.createAnalyser()));
  };
  window.AudioContext = class extends AudioContext {
    constructor() { super(); this.suspend(); }
    resume() { return touched && super.resume(); }
  };
  addEventListener("click", () => (touched = true), true);
  window.isLoud = () => {
    const samples = new Float32Array(2048);
    ear?.getFloatTimeDomainData(samples);
    return samples.some((sample) => sample > 0.3);
  };
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, broker = tmp_path_factory.mktemp("layout"), Broker()
    broker.start()
    with Commands(folder) as commands:
        commands.callback(broker.stop)
        yield Site(commands, broker, folder).start()


@pytest.fixture
def news(site):
    return site.ask("/api/overview").json


@pytest.fixture
def visit(site, news, open_tab):
    def visit(device, script=None):
        tab = open_tab(site.url, device, script, timezone_id="UTC", locale="en-GB")
        tab.route("**/api/overview", lambda route: route.fulfill(json=news, status=news.get("status", 200)))
        expect(tab.locator("#name")).to_have_text("porch")
        expect(tab.locator("#no-picture")).to_be_hidden()
        return tab

    return visit


def show_history(tab, changes):
    fall = asdict(Row("fall", 0, 60)) | {"event": FALL, "evidence": []}
    answer = {"rows": [fall | it for it in changes], "page": 0, "pages": 1, "rooms": []}
    tab.route("**/api/history?*", lambda route: route.fulfill(json=answer))


def is_uncovered(tab, selector):
    """Wholly on the screen, with nothing over its middle or near its corners."""
    return tab.locator(selector).evaluate("""(element) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      return [[.5, .5], [.2, .2], [.8, .2], [.2, .8], [.8, .8]].every(([across, down]) =>
        element.contains(document.elementFromPoint(x + across * width, y + down * height)));
    }""")


def top(tab, selector):
    return tab.locator(selector).bounding_box()["y"]


@BOTH
def test_banners_give_the_time_and_neither_hide_the_status_nor_move_the_picture(visit, news, device):
    tab = visit(device)
    before = tab.locator("#stage").bounding_box()
    news["alerts"] = [{"event": FALL}]
    news["state"] |= {
        "open_alerts": [REMINDER],
        "still_down": [{"incident": "b"}],
        "camera": {"online": False},
    }
    expect(tab.locator("#fall p")).to_have_text("Someone has fallen on 4 Mar 2020, 14:02")
    expect(tab.locator("#summary")).to_have_text("The camera is offline")
    for part in ("#name", "#summary", "#armed", "#stage", ".acknowledge", "#still-down"):
        assert is_uncovered(tab, part), part
    assert tab.locator("#stage").bounding_box() == before
    tab.evaluate("scrollTo(0, 1e6)")
    assert is_uncovered(tab, ".acknowledge") and is_uncovered(tab, "#health")


@BOTH
def test_a_zones_options_and_save_show_together_with_the_picture(visit, device):
    tab = visit(device)
    Hand(tab, device).draw("Zone", ZONE)
    for part in ("#stage", "#trespass", "#loitering", "#save"):
        assert is_uncovered(tab, part), part


def test_on_a_phone_alerts_come_before_the_tools_until_those_are_used(visit):
    tab = visit("phone")
    show_history(tab, [{"name": str(number)} for number in range(9)])
    expect(tab.locator("#alerts li")).to_have_count(9)
    assert top(tab, "#stage") < top(tab, "#alerts") < top(tab, "#tools")
    Hand(tab, "phone").press("+ Zone")
    assert is_uncovered(tab, "#stage") and is_uncovered(tab, "#cancel")


def test_the_switch_does_not_speak_for_falls_and_the_list_says_how_each_ended(visit, news):
    news["state"] |= {"armed": False}
    tab = visit("phone")
    answered, rose = ({"ending": {"incident": "a", "evidence": [word]}} for word in ("acknowledged", "rose"))
    show_history(tab, [{"is_open": True}, answered | {"is_open": True, "incident": "a"}, answered, rose])
    expect(tab.locator("#alerts .badge")).to_have_text(
        ["open", "acknowledged, still down", "acknowledged", "got up"]
    )
    expect(tab.get_by_role("switch", name="Trespass alerts Fall alerts are always on")).not_to_be_checked()


def test_a_fall_sounds_once_allowed_even_in_a_hidden_tab_until_it_is_acknowledged(visit, news):
    tab = visit("phone", EAR)
    news["state"]["open_alerts"] = [FALL]
    tab.locator("#fall").get_by_role("button", name="Turn on sound").tap()
    eventually(lambda: tab.evaluate("isLoud()"))
    expect(tab.locator("#allow-sound")).to_be_hidden()

    news["state"]["open_alerts"] = []
    expect(tab.locator("#fall")).to_be_hidden()
    tab.wait_for_timeout(200)
    for _ in range(12):  # longer than the rest between beeps
        assert not tab.evaluate("new Promise((done) => setTimeout(() => done(isLoud()), 100))")

    tab.evaluate("Object.defineProperty(document, 'hidden', { value: true }); window.setTimeout = () => 0; 0")
    tab.wait_for_timeout(1100)  # The last of the page's own timers runs out.
    news["state"]["open_alerts"] = [FALL]
    eventually(lambda: tab.evaluate("isLoud()"))
    assert tab.title().startswith("Someone has fallen")


def test_a_lost_board_can_be_forgotten(visit, news):
    tab = visit("phone")
    news["other_rooms"] = [{"name": "loft-2", "place": "loft", "is_lost": True}]
    tab.once("dialog", lambda dialog: dialog.accept())
    with tab.expect_response("**/api/forget-board") as asked:
        tab.get_by_role("button", name="Forget").tap()
    assert asked.value.request.post_data_json == "loft-2" and "out of touch" in asked.value.json()["error"]


def test_an_absence_says_its_kind_and_other_boards_rooms_are_shown(visit, news):
    tab = visit("phone", EAR)
    seen = {"camera": "hall", "place": "hall", "time": "2020-03-04T03:00:00Z"}
    other = {"is_lost": False, "blind": None, "has_alert": False, "has_person": False}
    news["other_rooms"] = [
        other | {"place": "loft", "is_lost": True, "has_alert": True},
        other | {"place": "Ann's room"},
    ]
    news["last_seen"], news["state"]["home"]["out"] = seen, True
    news["state"]["open_alerts"] = [
        FALL | {"type": "inactivity", "evidence": ["night-outing"], "last_seen": seen}
    ]
    expect(tab.locator("#fall strong")).to_have_text("Someone went out at night, and is not back")
    expect(tab.locator("#fall small")).to_have_text("Last seen in the hall on 4 Mar 2020, 03:00.")
    expect(tab.locator("#whereabouts")).to_contain_text("Gone out. Last seen in the hall")
    expect(tab.locator("#unwatched")).to_contain_text("out of touch with the loft")
    expect(tab.locator("#unwatched")).to_contain_text("An alert was open in the loft")
    news["state"]["open_alerts"], news["other_rooms"][1]["has_alert"] = [], True
    expect(tab.locator("#fall strong")).to_have_text("An alert is open in Ann's room")
    expect(tab.locator("#allow-sound")).to_be_visible()
    news["state"]["open_alerts"], news["other_rooms"] = [FALL | {"type": "help"}], []
    expect(tab.locator("#fall strong")).to_have_text("Someone is calling for help")
    tab.locator("#allow-sound").tap()
    eventually(lambda: tab.evaluate("isLoud()"))


def test_a_hung_camd_does_not_look_well(visit, site):
    tab = visit("phone")
    tab.unroute("**/api/overview")
    site.daemon.process.send_signal(signal.SIGSTOP)
    try:
        # Sooner than the 15 s after which a request gives up.
        expect(tab.locator("#no-picture")).to_have_text("The picture has stopped.", timeout=10_000)
        expect(tab.locator("#summary")).to_have_text("camd is not answering", timeout=10_000)
        assert tab.locator("#no-picture").is_visible() and tab.locator("#lost").is_visible()
    finally:
        site.daemon.process.send_signal(signal.SIGCONT)
    expect(tab.locator("#lost")).to_be_hidden()
    expect(tab.locator("#no-picture")).to_be_hidden()
    tab.route("**/api/overview", lambda route: route.fulfill(status=401, json={}))
    expect(tab.locator("#login")).to_contain_text("sounds no alarm until you log in", use_inner_text=True)


def test_a_page_that_lost_a_script_says_so_and_loads_again(visit):
    tab = visit("phone")
    tab.route("**/static/alerts.js", lambda route: route.abort(), times=1)
    tab.reload()
    expect(tab.locator("#loading")).to_contain_text("shows no fall")
    tab.get_by_role("link", name="load it again").click()
    expect(tab.locator("#set-up")).to_be_visible()
    expect(tab.locator("#loading")).to_be_hidden()


def test_close_corners_count_and_a_tap_above_the_picture_flips_nothing(visit):
    tab, posts = visit("phone"), []
    tab.on("request", lambda sent: sent.method == "POST" and posts.append(sent.url))
    Hand(tab, "phone").press("+ Zone")
    stage, switch = tab.locator("#stage").bounding_box(), tab.locator("#armed").bounding_box()
    for x, y in (100, stage["y"] - 16), (switch["x"] + 20, switch["y"] + 20):
        tab.touchscreen.tap(x, y)
    for x, y in (0, 0), (12, 0), (12, 12), (0, 12):
        tab.touchscreen.tap(stage["x"] + 100 + x, stage["y"] + 100 + y)
    expect(tab.locator("#handles .corner")).to_have_count(4)
    assert tab.locator("#finish").is_visible() and tab.locator("#armed").is_checked() and posts == []


def test_back_stays_on_the_site(visit, site):
    tab = visit("phone")
    hand, step = Hand(tab, "phone"), tab.locator("#guide [aria-current=step]")
    for name in ("Set-up", "2. Purpose", "Leave set-up", "Set-up", "4. Phones"):
        hand.press(name)
    tab.go_back()
    expect(step).to_have_text("1. Camera")
    tab.go_back()
    expect(tab.locator("#guide")).to_be_hidden()
    for close in (tab.go_back, lambda: hand.press("Close")):
        tab.evaluate("viewer.showModal()")
        close()
        expect(tab.locator("#viewer")).to_be_hidden()
        eventually(lambda: tab.evaluate("history.state") is None)
    assert tab.url == site.url


def test_large_text_scrolls_nothing_sideways(visit):
    tab = visit("desktop")
    tab.set_viewport_size({"width": 195, "height": 422})  # a phone, with everything at twice its size
    for name in (None, "Set-up", "2. Purpose", "3. Room", "Skip the walk", "4. Phones"):
        if name:
            Hand(tab, "desktop").press(name)
            expect(tab.locator("#guide-step button").first).to_be_visible()
        tab.evaluate("document.querySelectorAll('details').forEach((it) => (it.open = true))")
        tab.wait_for_timeout(200)
        assert tab.evaluate("document.documentElement.scrollWidth <= document.documentElement.clientWidth"), (
            name
        )


def test_no_broker_and_a_restart_in_place_are_no_trouble(visit, news):
    news |= {"broker_online": False, "broker_needed": False, "broker_error": "refused"}
    tab = visit("desktop")
    expect(tab.locator("#health")).to_contain_text("BrokerNone")
    expect(tab.locator("#summary")).to_have_text("Nobody in view")
    expect(tab.locator("#troubles")).to_be_hidden()
    news["status"] = 503
    for _ in range(2):
        tab.wait_for_event("response", lambda answer: answer.status == 503)
    expect(tab.locator("#lost")).to_be_hidden()
    tab.evaluate("performance.now = () => 1e9; 0")
    expect(tab.locator("#lost")).to_be_visible()
