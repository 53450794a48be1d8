"""A subscriber, Home Assistant and a monitor set up against a release keep working."""

from tests.promises.frozen import assert_keys_kept, cut_to, frozen, offered
from tests.support import labelled
from tests.support.broker import eventually
from tests.support.page import Site

OUTPUTS = frozen("outputs")
BASE, DISCOVERY = "camd/porch", "homeassistant/device/camd_porch/config"
WAIT = 30
SETTINGS = """
camera.loop = true
mqtt.stats_interval_s = 0.5
alerts.tamper_s = 1
alerts.inactivity.still_s = 3600
zone = [{name = "Küche 1", points = [[0, 0], [1, 0], [1, 1], [0, 1]], alerts = ["trespass", "loitering"]}]
line = [{name = "gate", points = [[0.9, 0], [0.9, 1]]}]
"""


def test_topics_payloads_entities_and_routes_are_the_same(broker, commands, tmp_path):
    images = labelled.walker()[0][:40]
    video = labelled.write_video(tmp_path / "walk-then-cover.mp4", images + [images[0] * 0] * 30)
    heard = broker.listen("#")
    site = Site(commands, broker, tmp_path, SETTINGS, {"camera.source": video}, password=True).start()
    commands.start("check", settings={"camera.name": "porch", "camera.source": video, "mqtt.url": broker.url})

    assert {topic: heard.wait_for(topic, timeout=WAIT).qos for topic in OUTPUTS["qos"]} == OUTPUTS["qos"]
    assert heard.on(f"{BASE}/snapshot")[0].payload.startswith(b"\xff\xd8")
    # The state follows the alert.
    eventually(lambda: any(b'"tamper"' in message.payload for message in heard.on(f"{BASE}/state")), WAIT)
    for topic in "state", "stats", "track", "alert/trespass", "alert/tamper":
        assert_keys_kept(topic, [message.json for message in heard.on(f"{BASE}/{topic}")])
    for part, ids in offered("outputs", "home_assistant"):
        assert cut_to(ids, heard.on(DISCOVERY)[-1].json[part]) == ids

    assert cut_to(OUTPUTS["healthz"], site.ask("/healthz").json) == OUTPUTS["healthz"]
    password = (tmp_path / "password").read_bytes().strip()
    metrics = site.ask("/metrics", headers={"Authorization": b"Bearer " + password, "X-Camd": None})
    lines = metrics.body.decode().splitlines()
    found = {
        line.removeprefix("# TYPE ") if line.startswith("#") else line.rpartition(" ")[0] for line in lines
    }
    assert set(offered("outputs", "metrics")) <= found
    assert site.ask("/").headers.get_content_type() == "text/html"

    for word, armed in (b"OFF", False), (b"ON", True):
        seen = len(heard.on(f"{BASE}/state", armed=armed))
        broker.publish(f"{BASE}/armed/set", word)
        heard.wait_for(f"{BASE}/state", seen + 1, WAIT, armed=armed)

    site.daemon.process.terminate()
    assert site.daemon.exit_status() == 0
    heard.wait_for(f"{BASE}/status", 2, WAIT)
    assert [message.payload for message in heard.on(f"{BASE}/status")] == [b"online", b"offline"]
    late = broker.listen("#")
    for topic in OUTPUTS["retained"]:
        assert late.wait_for(topic, timeout=WAIT).retained
    assert {message.topic for message in late.messages} & set(OUTPUTS["qos"]) == set(OUTPUTS["retained"])
