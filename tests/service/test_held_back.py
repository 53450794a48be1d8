"""Falls that the classifier held back are kept for the owner, and disturb nobody."""

import av
import pytest

from camd.publish.evidence.folder import HELD_BACK, MAX_HELD_BACK, EvidenceFolder
from camd.publish.outbox import Outbox
from camd.render.privacy import Privacy
from camd.runtime.store import Store
from camd.service.held_back import MAX_LATER_S, HeldBack
from tests.support.broker import eventually
from tests.support.daemon import running_daemon
from tests.support.publishing import STAMPER, fall_in, send_fall

HERE, THERE = (0.1, 0.5, 0.3, 0.2), (0.6, 0.5, 0.3, 0.2)
LOW, THING = ("held-back", "seen-low"), ("held-back", "seen-thing")
MASK = "[[privacy]]\npoints = [[0, 0], [1, 0], [1, 0.3], [0, 0.3]]\n"


def fall(incident, state, *evidence, at=0.0, box=HERE):
    return STAMPER.stamp("fall", state, at, at, incident=incident, box=box, evidence=evidence)


def test_an_incident_is_listed_once_with_what_came_of_it(tmp_path):
    held_back = HeldBack(Store(tmp_path))
    events = [
        fall("a", "suspected", "lying"),
        fall("a", "suspected", *LOW),
        fall("a", "suspected", *THING),
        fall("a", "confirmed", "seen-thing", "waited", at=90),
        fall("a", "confirmed", "repeat", at=150),
        fall("a", "cleared", "rose", at=160),
        fall("b", "confirmed", *LOW, at=170),
    ]
    assert [it for it in events if held_back.note(it)] == [events[1]]
    [listed] = held_back.newest_first()
    assert (listed.event, listed.rang, listed.ending) == (events[1], events[3].time, events[5])


@pytest.mark.parametrize(
    ("ending", "at", "box", "rang"),
    [
        (THING, 60, HERE, True),
        (THING, 60, THERE, False),
        (THING, MAX_LATER_S + 1, HERE, False),
        (("rose",), 60, HERE, False),
    ],
)
def test_a_new_incident_at_the_same_place_soon_after_overturns_a_dismissal(tmp_path, ending, at, box, rang):
    held_back = HeldBack(Store(tmp_path))
    held_back.note(fall("a", "suspected", *THING))
    held_back.note(fall("a", "cleared", *ending))
    held_back.note(fall("b", "confirmed", "seen-lying", at=at, box=box))
    assert [bool(it.rang) for it in held_back.newest_first()] == [rang]


def test_only_the_latest_are_kept(tmp_path):
    held_back = HeldBack(Store(tmp_path))
    for number in range(MAX_HELD_BACK + 5):
        held_back.note(fall(str(number), "cleared", *THING))
    kept = [int(it.event.incident) for it in held_back.newest_first()]
    assert kept == list(range(MAX_HELD_BACK + 4, 4, -1))


@pytest.mark.parametrize(("size", "kept"), [(100, MAX_HELD_BACK), (50_000, 2)])
def test_their_pictures_push_out_each_other_and_no_alerts(tmp_path, size, kept):
    folder = EvidenceFolder(tmp_path, quota_mib=1)
    held_back = [f"{HELD_BACK}{number}" for number in range(40)]
    for name in ["alert", *held_back]:
        folder.save([name], "jpg", Privacy(), size, lambda path: path.write_bytes(bytes(size)))
    assert [name for name, _ in folder.files(Privacy())] == ["alert", *held_back[-kept:]]


def test_a_full_outbox_drops_a_wait_before_how_a_fall_ended(tmp_path):
    outbox, ending = Outbox(1, Store(tmp_path)), fall("a", "cleared", "rose")
    outbox.add(ending)
    outbox.add(fall("b", "suspected", *LOW))
    assert [entry.alert for entry in outbox] == [ending]


def test_it_gets_one_masked_picture_and_nobody_is_told(broker, ntfy, tmp_path):
    heard, config = broker.listen(), tmp_path / "camd.toml"
    config.write_text(f'{MASK}[[notify]]\nurl = "{ntfy.address("anna")}"\n')
    with running_daemon(broker, tmp_path, config=config) as daemon:
        camera = daemon.controls.camera
        first = send_fall(daemon, "a", "suspected", *LOW)
        send_fall(daemon, "a", "cleared", *THING)
        heard.wait_for("camd/porch/alert/fall", state="cleared")
        eventually(lambda: camera.held_back_falls()[0][1])
        picture = camera.evidence(first.id, "jpg")
        real = fall_in(daemon)  # Whatever was wrongly sent would arrive before this.
        ntfy.wait_for("anna", "Possible fall")
        snapshot = eventually(lambda: camera.recent_alerts()[0].snapshot)
        assert heard.wait_for("camd/porch/snapshot").payload == snapshot.read_bytes()
        assert len(ntfy.messages("anna")) == 1
        assert [it.event for it in camera.recent_alerts()] == [real]
        assert [it.event for it, _ in camera.held_back_falls()] == [first]
        assert set(picture.parent.iterdir()) == {picture, snapshot}
    with av.open(str(picture)) as container:
        image = next(container.decode(video=0)).to_ndarray(format="rgb24").astype(int)
    assert image[:30].max() < 10 < image[45:55].mean()
    assert (image[60, 45:115, 0] - image[60, 45:115, 1]).min() > 70  # the box's red top


def test_it_gets_no_clip(broker, tmp_path):
    with running_daemon(broker, tmp_path, {"evidence.clips": "true"}) as daemon:
        send_fall(daemon, "a", "cleared", *THING)
    assert [path.suffix for path in daemon.camera.outputs.recorder.folder.path.iterdir()] == [".jpg"]
