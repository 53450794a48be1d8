"""Several daemons as one home, on a real broker."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from camd.cli.watch import is_routine
from camd.errors import CamdError
from camd.home import boards
from camd.home.home import SavedHome
from camd.notify import errands
from camd.publish import home_link
from camd.runtime.store import Store
from camd.service.state_folder import state_folder
from camd.tools.sandbox.children import child_process
from tests.support.board import DOOR, QUICK
from tests.support.broker import eventually
from tests.support.daemon import running_daemon
from tests.support.relay import Cable

ROOT = "camd/homes/board/flat"
CAMERA = '{{name = "{}", source = "demo:crowd:0", width = 64, height = 48, fps = 2}}'
SETTINGS = """
camera = {first}
room = [{others}]
home.name = "flat"
mqtt.url = "mqtt://127.0.0.1:{port}"
service.state_dir = "{folder}/state"
alerts.inactivity = {{absent_s = 5, exits = {door}}}
"""


class Board:
    """A process with four cameras, behind a cable of its own."""

    def __init__(self, name, broker, folder, stack):
        self.rooms, self._stack = [f"{name}{it}" for it in range(1, 5)], stack
        self.cable, self._file = stack.enter_context(Cable(broker.port)), folder / f"{name}.toml"
        first, *others = map(CAMERA.format, self.rooms)
        others = ", ".join(f"{{camera = {it}, alerts.inactivity.exits = {DOOR}}}" for it in others)
        text = SETTINGS.format(first=first, others=others, port=self.cable.port, folder=folder, door=DOOR)
        self._file.write_text(text)
        self.start()

    def start(self):
        command = [sys.executable, "-m", "tests.support.board", self._file]
        process = child_process(command, stdin=subprocess.PIPE, cwd=Path(__file__).parents[2])
        self.process = self._stack.enter_context(process)

    def show(self, room, what):
        self.process.stdin.write(f"{room} {what}\n".encode())
        self.process.stdin.flush()


def test_twenty_rooms_lose_no_alert_and_double_none_through_kills_and_partitions(broker, tmp_path):
    heard = broker.listen()

    def raised(leaf, **fields):
        """The camera of each incident."""
        events = (it.json for it in list(heard.messages) if it.topic.endswith(leaf))
        wanted = (it for it in events if it.items() >= ({"state": "confirmed"} | fields).items())
        return list({it["incident"]: it["camera"] for it in wanted}.values())

    def await_home(some, **fields):
        def has(board):
            states = heard.on(f"camd/{board.rooms[0]}/state")
            return states and states[-1].json["home"].items() >= fields.items()

        eventually(lambda: all(map(has, some)), explain=lambda: [it.rooms for it in some if not has(it)])

    def await_end(room, evidence):
        heard.wait_for(f"camd/{room}/alert/inactivity", state="cleared", evidence=[evidence])

    with ExitStack() as stack:
        a, b, c, d, e = everyone = [Board(name, broker, tmp_path, stack) for name in "abcde"]
        rooms = [room for board in everyone for room in board.rooms]
        await_home(everyone, rooms=rooms, lost=[], error=None)

        # In touch, the room that saw them last rings, and life on another board ends that.
        c.show("c3", "door")
        heard.wait_for("camd/c3/alert/inactivity", evidence=["door"])
        e.show("e2", "floor")
        await_end("c3", "moved")

        # The board that would ring is killed, so one other rings. A fall meanwhile does not wait.
        b.show("b2", "door")
        await_home([a], last_seen="b2")
        b.process.kill()
        for board in (a, c, e):
            for room in board.rooms:
                board.show(room, "fall")
        alert = heard.wait_for("camd/a1/alert/inactivity", evidence=["door", "alone"]).json
        assert alert["last_seen"]["camera"] == "b2"
        await_home([a, c, d, e], lost=b.rooms)
        eventually(lambda: raised("/notice"))
        b.start()
        await_home(everyone, lost=[])
        eventually(lambda: raised("/notice", evidence=["in-touch"]))
        assert raised("/notice") == ["a1", "a1"]
        broker.publish("camd/a1/acknowledge/set", b"ACK")
        await_end("a1", "acknowledged")

        # A board that is cut off goes on alone, and what it raised arrives when it is back.
        d.cable.unplug()
        d.show("d4", "door")
        for board in (b, d):
            for room in board.rooms:
                board.show(room, "fall")
        await_home([a, b, c, e], lost=d.rooms)
        d.cable.cut()
        d.cable.plug_in()
        await_home(everyone, lost=[], last_seen="d4")
        heard.wait_for("camd/d4/alert/inactivity", state="confirmed")
        time.sleep(2)  # for any other room that would ring too
        b.show("b1", "floor")
        await_end("d4", "moved")
        eventually(lambda: len(raised("/alert/fall")) >= len(rooms))

    assert sorted(raised("/alert/fall")) == rooms
    # On a slow machine b2 rings before it is killed, and then a1 must still ring for it.
    assert [it for it in raised("/alert/inactivity") if it != "b2"] == ["c3", "a1", "d4"]
    assert all(is_routine(it) for it in heard.messages if it.topic.startswith(ROOT))


@pytest.fixture
def board(stopped_broker, tmp_path, monkeypatch):
    for setting in (*QUICK, (boards, "GRACE_S", 1.0), (home_link, "ECHO_SECONDS", 2.0)):
        monkeypatch.setattr(*setting)

    @contextmanager
    def board(name, **more):
        settings = {"camera.name": name, "home.name": "flat", "camera.fps": 2}
        settings |= {key.replace("__", "."): it for key, it in more.items()}
        with running_daemon(stopped_broker, tmp_path, settings) as daemon:
            yield daemon

    return board


def home_of(daemon):
    return daemon.controls.status().state["home"]


def await_home(daemon, **fields):
    eventually(lambda: home_of(daemon).items() >= fields.items(), explain=lambda: home_of(daemon))


def test_a_lost_board_is_remembered_until_it_is_forgotten_or_joins_another_home(broker, board):
    odd = "loft/+#%"
    with board("hall") as hall:
        with board(odd, mqtt__prefix="other"), board("shed") as shed:
            await_home(hall, rooms=["hall", odd, "shed"], lost=[])
            shed.controls.set_away(True)
            eventually(lambda: hall.controls.status().state["away"])
            with pytest.raises(CamdError, match="out of touch"):
                hall.controls.forget_board("shed")
        await_home(hall, lost=[odd, "shed"])
    broker.stop()
    with board("hall") as hall:
        await_home(hall, lost=[odd, "shed"])
        eventually(lambda: "cannot reach the broker" in (home_of(hall)["error"] or ""))
        broker.start()
        await_home(hall, error=None)
        broker.listen().wait_for(f"{ROOT}/hall/report", count=2)
        hall.controls.forget_board(odd)
        with board("shed", home__name="garden"):
            await_home(hall, rooms=["hall"])


def test_a_bad_report_or_a_namesake_is_named_once_and_ignored(broker, board, tmp_path, caplog):
    heard = broker.listen()
    with board("hall") as hall:
        heard.wait_for(f"{ROOT}/hall/report", count=2)
        for _ in range(3):
            broker.publish(f"{ROOT}/shed/report", b'{"version": 2}')
        eventually(lambda: "later version" in (home_of(hall)["error"] or ""))
        namesake = heard.on(f"{ROOT}/hall/report")[-1].json | {"run": "another"}
        broker.publish(f"{ROOT}/hall/report", json.dumps(namesake).encode())
        eventually(lambda: "both boards have a camera called hall" in caplog.text)
        assert home_of(hall)["rooms"] == ["hall"] and caplog.text.count("later version") == 1


@pytest.mark.parametrize(
    ("rule", "error"),
    [("read", "does not let camd publish"), ("write", "does not pass this board's reports")],
)
def test_access_rules_that_deny_the_homes_topics_are_named(stopped_broker, board, tmp_path, rule, error):
    (tmp_path / "rules").write_text(f"topic readwrite camd/hall/#\ntopic {rule} {ROOT}/#\n")
    stopped_broker.start(access=f"user root\nallow_anonymous true\nacl_file {tmp_path}/rules")
    with board("hall") as hall:
        eventually(lambda: error in (home_of(hall)["error"] or ""), explain=lambda: home_of(hall))


def test_a_broker_that_retains_nothing_will_do(stopped_broker, board):
    stopped_broker.start(access="allow_anonymous true\nretain_available false")
    with board("hall") as hall:
        with board("shed") as shed:
            for daemon in (hall, shed):
                await_home(daemon, rooms=["hall", "shed"], lost=[], error=None)
        await_home(hall, lost=["shed"])


def test_outages_that_begin_together_are_one_message_to_each_contact(broker, board, ntfy, monkeypatch):
    monkeypatch.setattr(errands, "GATHER_SECONDS", dict.fromkeys(errands.GATHER_SECONDS, 5.0))
    with board("hall") as hall, board("shed") as shed:
        for daemon in (hall, shed):
            await_home(daemon, rooms=["hall", "shed"], lost=[])
    for daemon in (hall, shed):
        with Store(state_folder(daemon.settings)) as store:
            store.put("home", "v1", SavedHome(alive_at=time.time() - 3600))
    blind = {"camera__source": "/dev/video99", "camera__offline_alert_s": 0.5}
    anna, ben = (f'{{url = "{ntfy.address(it)}"}}' for it in ("anna", "ben"))
    with (
        board("hall", notify=f"[{anna}]", **blind),
        board("shed", notify=f"[{anna}, {ben}]", **blind) as shed,
    ):
        ntfy.wait_for("anna", "Camera lost in the hall and the shed")
        ntfy.wait_for("ben", "Camera lost in the shed")
        eventually(lambda: not any(it.waiting for it in shed.controls.status().routes.contacts))
        eventually(lambda: not shed.household.joint.waiting)
    for contact in ("anna", "ben"):
        assert [len(ntfy.messages(contact, it)) for it in ("Camera lost", "camd was off")] == [1, 1]
