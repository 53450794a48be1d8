"""What a user stored with a release opens whole."""

import re
import shutil

import pytest
import tomlkit

import camd
from tests.promises.frozen import FIRST, RELEASES, cut_to, frozen
from tests.support.broker import eventually
from tests.support.daemon import running_daemon
from tests.support.page import Site

BASE = "home/camd/Front porch%2F1"
WAIT = 30
of_each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@of_each_release
@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_every_setting_comes_back(tmp_path, release, encoding, newline):
    path = tmp_path / "camd.toml"
    path.write_text((release / "every_key.toml").read_text("utf-8"), encoding, newline=newline)
    stored = frozen("every_key", release)
    assert cut_to(stored, camd.load_settings(path)) == stored


@of_each_release
@pytest.mark.parametrize("uncommented", [False, True])
def test_the_installed_settings_come_back(tmp_path, release, uncommented):
    text = (release / "installed.toml").read_text()
    if uncommented:
        text = re.sub(r"(?m)^# (?=\w+ = |\[\[)", "", text)
    (tmp_path / "camd.toml").write_text(text)
    stored = tomlkit.parse(text).unwrap()
    assert cut_to(stored, camd.load_settings(tmp_path / "camd.toml")) == stored


@of_each_release
def test_every_choice_and_range_is_still_accepted(release):
    for line in (release / "accepted.txt").read_text().splitlines():
        wanted = tomlkit.parse(line).unwrap()
        assert cut_to(wanted, camd.load_settings(overrides=[line])) == wanted


def test_the_state_folder_opens_whole(broker, commands, tmp_path):
    stored = frozen("state")
    shutil.copytree(FIRST / "state", tmp_path / "state")
    heard = broker.listen("#")
    # The person size belongs to this source. At a frame a second it cannot be learnt afresh.
    camera = {"camera.name": "Front porch/1", "camera.source": "demo:", "camera.fps": 1}
    site = Site(commands, broker, tmp_path, (FIRST / "state.toml").read_text(), camera).start()
    page = site.ask("/api/overview").json  # Nothing else shows the person size and the recent alerts.

    state = heard.wait_for(f"{BASE}/state", timeout=WAIT).json  # It is sent after the waiting alerts.
    assert (state["armed"], state["storage"]["error"]) == (stored["armed"], None)

    waiting = [[f"{BASE}/alert/{alert['type']}", 1, alert] for alert in stored["outbox"]]
    sent = [[each.topic, each.qos, each.json] for each in heard.messages if "/alert/" in each.topic]
    assert cut_to(waiting, sent[: len(waiting)]) == waiting

    pictures = [path.read_bytes() for path in sorted(FIRST.glob("state/*/evidence/*.jpg"))]
    heard.wait_for(f"{BASE}/snapshot", len(pictures), WAIT)
    assert [each.payload for each in heard.on(f"{BASE}/snapshot")[: len(pictures)]] == pictures

    recent = [alert["event"] for alert in reversed(page["alerts"])][: len(stored["recent"])]
    assert cut_to(stored["recent"], recent) == stored["recent"]
    assert dict(page["person_sizes"]) == pytest.approx(dict(stored["person_heights"]), rel=0.05)

    # Only the store knows that the shed was announced, and so must be withdrawn.
    (discovery,) = stored["announced"]
    withdrawn = heard.wait_for(discovery, timeout=WAIT).json["components"].get("zone_shed")
    assert withdrawn == {"platform": "binary_sensor"}

    (fall,) = stored["open"]
    same = {key: fall[key] for key in ("incident", "type", "state", "track", "box", "zone")}
    assert cut_to([same], state["open_alerts"]) == [same]
    falls = f"{BASE}/alert/fall"
    eventually(lambda: any("restart" in each.json["evidence"] for each in heard.on(falls, **same)), WAIT)
    broker.publish(f"{BASE}/acknowledge/set", b"ACK")
    heard.wait_for(falls, timeout=WAIT, incident=fall["incident"], state="cleared")


def test_a_360_degree_cameras_person_size_comes_back(broker, tmp_path):
    """It is stored under the text of [unwarp], which a new key there would change."""
    stored = frozen("round_state")
    shutil.copytree(FIRST / "round_state", tmp_path / "state")
    with running_daemon(broker, tmp_path, stored["settings"]) as daemon:
        samples = daemon.controls.camera.inspect(lambda pipeline: pipeline.size_samples)
    assert sorted(map(list, samples)) == stored["samples"]
