"""The real daemon's page, asked plainly: what it answers, and what it refuses."""

import base64
import io
import re
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from unittest.mock import Mock
from wsgiref.util import setup_testing_defaults

import av
import pytest

from camd.config.settings import Settings
from camd.simulator.scene import SimulatedScene
from camd.tools.sandbox.local_broker import HOST
from camd.web.app import Page
from camd.web.live import MAX_VIEWERS
from camd.web.ownership import Ownership
from camd.web.server import MAX_BODY_BYTES
from tests.support.broker import PATIENCE, Broker, eventually
from tests.support.commands import Commands
from tests.support.page import PASSWORD, Site
from tests.support.rtsp import write_scene_video

ALL = [[0, 0], [1, 0], [1, 1], [0, 1]]
READS = ["/api/overview", "/api/live", "/api/shapes", "/api/history"]
WRITES = ["/api/shapes", "/api/armed", "/api/acknowledge", "/api/test-alert"]
WRITES += ["/api/history/false-alarm"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder, broker = tmp_path_factory.mktemp("page"), Broker()
    broker.start()
    video = write_scene_video(SimulatedScene(people=0, width=160, height=120), folder / "a.mp4", 3)
    settings = {
        "camera.source": video,
        "camera.loop": "true",
        "mqtt.url": broker.url.replace("//", "//user:broker-secret@"),
        "web.hosts": '["hall.test"]',
    }
    text = "[evidence]\nclips = true\npost_roll_s = 0.2\n"
    with Commands(folder) as commands:
        commands.callback(broker.stop)
        site = Site(commands, broker, folder, text, settings, password=True).start()
        site.heard, site.cookie, site.text = broker.listen(), site.log_in(), text
        yield site


def save(site, **shapes):
    return site.ask("/api/shapes", site.ask("/api/shapes").json | shapes)


def restore(site):
    assert save(site, zone=[], privacy=[]).status == 200


def live_grey(site):
    picture = eventually(lambda: site.ask("/api/live").json.get("jpeg"))
    with av.open(io.BytesIO(base64.b64decode(picture))) as container:
        return next(container.decode()).to_ndarray(format="gray")


def alert_with_evidence(site):
    sent = site.ask("/api/test-alert", None).json["id"]
    eventually(lambda: site.ask(f"/evidence/{sent}/clip").status == 200)
    return sent


def test_nothing_private_is_given_without_a_session(site):
    for cookie in (None, f"camd-{site.port}=made-up", f"camd-{site.port}="):
        stranger = {"Cookie": cookie}
        for path in [*READS, "/metrics", "/evidence/any/snapshot"]:
            assert site.ask(path, headers=stranger).status == 401
        for path in WRITES:
            assert site.ask(path, False, stranger).status == 401
    assert site.ask("/healthz", headers={"Cookie": None}).json == {"camera": True, "broker": True}
    assert "httponly" in site.cookie.lower() and "samesite=strict" in site.cookie.lower()


def test_logging_out_ends_the_session(site):
    cookie = site.ask("/api/login", PASSWORD).headers["Set-Cookie"].partition(";")[0]
    other = {"Cookie": f'odd={{"a": 1}}; {cookie}'}
    assert site.ask("/api/shapes", headers=other).status == 200
    site.ask("/api/logout", None, other)
    assert site.ask("/api/shapes", headers=other).status == 401


@pytest.mark.parametrize(
    "foreign",
    [{"X-Camd": None}, {"Origin": "http://other.test"}, {"Origin": "null"}, {"Origin": f"http://{HOST}:1"}],
)
def test_another_site_cannot_use_a_session(site, foreign):
    for path in [*WRITES, "/api/login", "/api/logout"]:
        assert site.ask(path, False, foreign).status == 403
    assert site.ask("/api/live", headers=foreign).status == 403
    assert site.ask("/api/overview").json["state"]["armed"]


def test_only_the_cameras_own_names_are_answered(site):
    for name in ("localhost", "[::1]:80", "HALL.test.:8750", socket.gethostname()):
        assert site.ask("/", headers={"Host": name}).status == 200
    for name in ("other.test", "localhost.other.test", f"{HOST}.other.test:8750", ""):
        assert {site.ask(path, headers={"Host": name}).status for path in ("/", "/healthz", *READS)} == {421}


def test_every_answer_forbids_framing_and_embedding_and_shows_no_secret(site):
    for path in ("/", "/static/main.js", "/nothing", "/metrics", "/healthz", *READS):
        answer = site.ask(path)
        assert "frame-ancestors 'none'" in answer.headers["Content-Security-Policy"]
        assert answer.headers["Cross-Origin-Resource-Policy"] == "same-origin"
        assert b"broker-secret" not in answer.body and b"correct horse" not in answer.body


def test_a_large_or_garbled_body_is_refused(site):
    assert site.ask("/api/shapes", b"", {"Content-Length": str(MAX_BODY_BYTES + 1)}).status == 413
    for body in (b"", b"{", b'"\xff"', b"[" * 5000, b'{"revision": 1}'):
        assert {site.ask(path, body).status for path in ("/api/shapes", "/api/armed", "/api/login")} == {400}


def test_evidence_is_served_and_no_other_file(site):
    sent = alert_with_evidence(site)
    snapshot = site.ask(f"/evidence/{sent}/snapshot")
    assert snapshot.body in [message.payload for message in site.heard.on("camd/porch/snapshot")]
    part = site.ask(f"/evidence/{sent}/clip", headers={"Range": "bytes=4-7"})
    assert (part.status, part.body) == (206, b"ftyp")
    [file] = site.config.parent.glob(f"state/porch/evidence/*_{sent}_*.jpg")
    file.unlink()
    file.symlink_to(site.config)
    for path in (
        f"/evidence/{sent}/snapshot",
        f"/evidence/{sent}/event",
        "/evidence/..%2Foutbox.sqlite3/clip",
        "/static/../app.py",
        "/static/..%2Fapp.py",
    ):
        assert site.ask(path).status == 404


def test_privacy_covers_the_live_view_and_older_evidence(site):
    sent = alert_with_evidence(site)
    assert live_grey(site).std() > 10
    assert save(site, privacy=[{"points": ALL}]).status == 200
    assert live_grey(site).max() < 5
    snapshot, clip = (site.ask(f"/evidence/{sent}/{kind}") for kind in ("snapshot", "clip"))
    with av.open(io.BytesIO(snapshot.body)) as masked:
        assert next(masked.decode()).to_ndarray(format="gray").max() < 5
    assert (snapshot.headers["Content-Type"], clip.status) == ("image/jpeg", 404)
    restore(site)
    site.config.write_text(f"{site.text}silhouette = true\n")
    site.daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: site.ask("/api/overview").json["silhouette"])
    assert live_grey(site).std() < 2  # An empty yard has no shapes.
    site.config.write_text(site.text)
    restore(site)


def test_an_edit_by_hand_is_not_overwritten(site):
    stale = site.ask("/api/shapes").json
    site.config.write_text(text := f'{site.text}[[zone]]\nname = "by hand"\npoints = {ALL}\n')
    assert site.ask("/api/shapes", stale).status == 409
    assert site.config.read_text() == text
    assert site.ask("/api/shapes").json["zone"][0]["name"] == "by hand"
    restore(site)


def test_metrics_are_well_formed_whatever_a_zone_is_called(site):
    assert save(site, zone=[{"name": 'a"b\\c\nd', "points": ALL}]).status == 200
    scraper = {"Cookie": None, "X-Camd": None, "Authorization": f"Bearer {PASSWORD}".encode()}
    lines = site.ask("/metrics", headers=scraper).body.decode().splitlines()
    assert r'camd_zone_people{zone="a\"b\\c\nd"} 0' in lines and "camd_camera_online 1" in lines
    for line in lines:
        assert re.fullmatch(r"# TYPE camd_\w+ (gauge|counter)|camd_\w+(\{.*\})? [\d.e+-]+", line)
    assert 0 < site.metric("memory_bytes") < site.metric("memory_limit_bytes")
    restore(site)


def test_stalled_viewers_cause_no_encoding_and_hold_up_nothing(site):
    head = "".join(f"{name}: {value}\r\n" for name, value in site.headers.items())
    asking = f"GET /api/live HTTP/1.1\r\nHost: localhost\r\n{head}\r\n".encode()
    with ExitStack() as stack:
        for sent in [asking, asking[:30]] * 8:  # more than there are workers
            stalled = stack.enter_context(socket.socket())
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
            stalled.settimeout(PATIENCE)
            stalled.connect((HOST, site.port))
            stalled.sendall(sent)
            assert sent != asking or stalled.recv(1) == b"H"
        pictures, frames = site.metric("web_pictures_total"), site.metric("frames_total")
        site.heard.wait_for("camd/porch/alert/fall", id=site.ask("/api/test-alert", None).json["id"])
        eventually(lambda: site.metric("frames_total") > frames + 10)
        assert site.metric("web_pictures_total") == pictures > 0


def test_viewers_are_limited(site):
    def statuses():
        return [site.ask("/api/live", headers={"X-Camd": str(n)}).status for n in range(MAX_VIEWERS + 1)]

    eventually(lambda: 429 in statuses())
    assert site.metric("web_viewers") <= MAX_VIEWERS


def test_a_taken_port_does_not_stop_the_watching_and_guessing_is_cut_short(commands, broker, tmp_path):
    heard, site = broker.listen(), Site(commands, broker, tmp_path, password=True)
    with socket.create_server((HOST, site.port)):
        site.launch().wait_for_output("cannot listen")
        heard.wait_for("camd/porch/state", camera={"online": True, "error": None})
    site.daemon.wait_for_output("the set-up page is at")
    statuses = [site.ask("/api/login", "wrong", {"X-Forwarded-For": f"127.0.1.{n}"}).status for n in range(6)]
    assert statuses == [401] * 5 + [429]
    assert site.ask("/metrics", headers={"Authorization": f"Bearer {PASSWORD}".encode()}).status == 429


@pytest.mark.parametrize(("needed", "status"), [(True, "503 Service Unavailable"), (False, "200 OK")])
def test_health_minds_an_offline_broker_only_if_it_is_needed(needed, status):
    now = Mock(state={"camera": {"online": True}, "failing": []}, broker_online=False, broker_needed=needed)
    controls = Mock(settings=Settings(), names=["porch"], status=lambda timeout: now)
    request, statuses = {"PATH_INFO": "/healthz"}, []
    setup_testing_defaults(request)
    body = Page(controls, None, Ownership(None), 1).app(request, lambda line, *_: statuses.append(line))
    assert (statuses, body) == ([status], [b'{"camera":true,"broker":false}'])


def test_with_the_page_off_none_of_it_is_imported(tmp_path):
    script = (
        "import sys; from camd.cli.main import main; from camd.service.daemon import Daemon\n"
        "Daemon.run = lambda _: print(*sys.modules)\n"
        "main(['run', '--set=camera.source=demo:', f'--set=service.state_dir={sys.argv[1]}'])"
    )
    ran = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True, check=True)
    modules = set(ran.stdout.split())
    assert "camd.pipeline" in modules and not modules & {"camd.web", "bottle", "waitress", "tomlkit"}
