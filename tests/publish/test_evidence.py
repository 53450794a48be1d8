import io
import os
import threading
from itertools import islice

import av
import numpy as np
import pytest

from camd.capture.sources import network
from camd.config.camera import CameraSettings
from camd.config.daemon import EvidenceSettings
from camd.config.loading import load_settings
from camd.frame import Frame
from camd.publish.evidence import folder as folder_module
from camd.publish.evidence import ring as ring_module
from camd.publish.evidence.folder import EvidenceFolder
from camd.publish.evidence.mp4 import write_mp4
from camd.publish.evidence.recorder import WAITING_STILLS, Recorder
from camd.publish.evidence.ring import PacketRing
from camd.render.privacy import Privacy
from camd.render.still import Still
from camd.simulator.scene import SimulatedScene
from camd.tools.output.pictures import to_private_bgr
from tests.support.broker import eventually
from tests.support.capture import write_clip
from tests.support.publishing import event
from tests.support.rtsp import RtspServer, write_scene_video

LEFT = Privacy((((0, 0), (0.5, 0), (0.5, 1), (0, 1)),))
NOTHING = np.zeros((24, 32), np.uint8)


def pictures(source, format="rgb24"):
    with av.open(io.BytesIO(source) if isinstance(source, bytes) else str(source)) as container:
        return [picture.to_ndarray(format=format) for picture in container.decode(video=0)]


def noise(seed, shape=(120, 160, 3)):
    return np.random.default_rng(seed).integers(0, 256, shape, np.uint8)


def test_a_snapshot_is_small_upright_and_shows_the_box():
    frame = Frame(np.full((1081, 1921), 100, np.uint8), None, None, 0, rotation=90)
    [image] = pictures(Still.take(frame, NOTHING).jpeg(Privacy(), [(0.25, 0.5, 0.5, 0.5)]))
    assert image.shape == (738, 414, 3)
    rows, columns = np.nonzero(image[..., 0].astype(int) - image[..., 1] > 70)
    assert (columns.min(), columns.max(), rows.min(), rows.max()) == pytest.approx(
        (103, 311, 369, 737), abs=3
    )
    assert tuple(image[550, 200]) == pytest.approx((100,) * 3, abs=3)


@pytest.mark.parametrize("turns", range(4))
def test_what_lies_under_a_mask_changes_nothing_that_leaves(turns):
    slanted = Privacy((((0, 0), (1, 0), (0, 1)),))
    rows, columns = np.mgrid[:120, :160]
    under = ((rows + 0.5) / 120 + (columns + 0.5) / 160 <= 1)[..., None]

    def frame(secret, public=0):
        made = Frame.from_rgb(np.rot90(np.where(under, noise(secret), noise(public)), turns), 0)
        made.rotation = 90 * turns
        return made

    jpegs = [Still.take(each, NOTHING).jpeg(slanted) for each in (frame(1), frame(2), frame(1, public=3))]
    assert jpegs[0] == jpegs[1] != jpegs[2]
    assert np.array_equal(*(to_private_bgr(frame(secret), slanted, NOTHING) for secret in (1, 2)))


def test_a_silhouette_holds_the_shape_and_none_of_the_picture():
    shape = NOTHING.copy()
    shape[6:18, 20:28] = 255
    one, other = (
        Still.take(Frame.from_rgb(noise(seed), 0), shape).jpeg(Privacy(silhouette=True)) for seed in (1, 2)
    )
    [image] = pictures(one)
    assert one == other and image[60, 120, 0] > 200 and image[60, 40, 0] < 60


@pytest.mark.parametrize(("codec", "apples_tag"), [("libx264", "avc1"), ("libx265", "hvc1")])
def test_a_clip_holds_the_cameras_own_pictures_before_and_after(tmp_path, codec, apples_tag):
    source = write_clip(tmp_path / "a.mp4", 40, codec, size=(96, 64))  # with B-frames
    ring = PacketRing(EvidenceSettings())
    with av.open(str(source)) as container:
        for index, packet in enumerate(container.demux()):
            ring.add(packet)
            assert index != 20 or ring.record("id")
    ring.disconnected()
    write_mp4(ring.take_clip(unfinished=True), tmp_path / "clip.mp4")
    assert np.array_equal(pictures(tmp_path / "clip.mp4", "yuv420p"), pictures(source, "yuv420p"))
    with av.open(str(tmp_path / "clip.mp4")) as clip:
        assert clip.duration / av.time_base == pytest.approx(40 / 25, abs=0.1)
        assert clip.streams.video[0].codec_context.codec_tag == apples_tag


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return write_scene_video(
        SimulatedScene(width=160, height=120), tmp_path_factory.mktemp("v") / "a.mp4", 20
    )


def test_a_full_disk_fails_a_clip_and_leaks_nothing(video):
    ring = PacketRing(EvidenceSettings())
    with av.open(str(video)) as container:
        for packet in container.demux():
            ring.add(packet)
    ring.record("id")
    descriptors = len(os.listdir("/proc/self/fd"))
    with pytest.raises(OSError, match="No space left"):
        write_mp4(ring.take_clip(unfinished=True), "/dev/full")
    assert len(os.listdir("/proc/self/fd")) <= descriptors


def test_a_clip_from_rtsp_plays(video, tmp_path):
    ring = PacketRing(EvidenceSettings())
    with (
        RtspServer(video) as server,
        network.connect(server.url, CameraSettings(timeout=60), threading.Event()) as captures,
    ):
        for capture in islice(captures, 8):
            for packet in capture.packets:
                ring.add(packet)
    assert ring.record("id")
    write_mp4(ring.take_clip(unfinished=True), tmp_path / "clip.mp4")
    assert np.array_equal(pictures(tmp_path / "clip.mp4", "yuv420p"), pictures(video, "yuv420p")[:8])


@pytest.mark.parametrize(
    ("limits", "seconds"), [({"pre_roll_s": 3}, (3, 5)), ({"pre_roll_s": 99, "ring_mib": 0.02}, (1, 5))]
)
def test_the_ring_is_bounded_and_starts_at_a_keyframe(video, monkeypatch, limits, seconds):
    ring, now = PacketRing(EvidenceSettings(**limits)), [0.0]
    monkeypatch.setattr(ring_module, "time", type("Clock", (), {"monotonic": lambda: now[0]}))
    with av.open(str(video)) as container:
        for index, packet in enumerate(container.demux()):
            now[0] = index / 15
            ring.add(packet)
    ring.record("id")
    clip = ring.take_clip(unfinished=True)
    assert clip.pieces[0].is_keyframe and seconds[0] <= len(clip.pieces) / 15 <= seconds[1]
    assert clip.cost <= limits.get("ring_mib", 1) * 2**20


def test_the_oldest_evidence_makes_room_and_other_files_are_safe(tmp_path):
    (tmp_path / "holiday.jpg").write_bytes(b"mine")
    folder = EvidenceFolder(tmp_path, quota_mib=3500 / 2**20)
    for ids in (["a", "a2"], ["b"], ["c", "c2"], ["d"]):
        assert folder.save(ids, "mp4", Privacy(), 1000, lambda path: path.write_bytes(bytes(1000)))
    assert not folder.save(["huge"], "mp4", Privacy(), 4000, None)
    assert sorted(name for name, _ in folder.files(Privacy())) == ["b", "c", "c2", "d"]
    assert (tmp_path / "holiday.jpg").exists()
    assert folder.files(LEFT) == {}, "they were made before the mask"


@pytest.mark.parametrize("limit", ["size", "files"])
def test_no_lesser_file_pushes_out_a_falls_and_falls_leave_some_room(tmp_path, monkeypatch, limit):
    def save(name):
        assert folder.save([name], "jpg", Privacy(), 1000, lambda path: path.write_bytes(bytes(1000)))
        return [name for name, _ in folder.files(Privacy())]

    falls = [f"fall-{number}" for number in range(30)]
    monkeypatch.setattr(folder_module, "MAX_FILES", 20 if limit == "files" else 1000)
    folder = EvidenceFolder(tmp_path, 20_000 / 2**20 if limit == "size" else 1, lambda: falls)
    save(falls[0])
    assert [save(f"walk-{n}") for n in range(60)][-1] == [falls[0], *(f"walk-{n}" for n in range(41, 60))]
    assert [save(name) for name in falls[1:]][-1] == ["walk-58", "walk-59", *falls[12:]]
    assert save("walk-60") == ["walk-59", *falls[12:], "walk-60"]


def test_what_lies_under_a_mask_changes_no_byte_of_a_clip(video, tmp_path):
    def clip(secret, public=0):
        folder = tmp_path / f"{secret}-{public}"
        with Recorder(settings, folder, len) as recorder, av.open(str(video)) as container:
            for index, packet in enumerate(islice(container.demux(), 10)):
                recorder.add_packet(packet)  # The camera's own video shows everything.
                picture = np.hstack([noise(secret + index)[:, :80], noise(public + index)[:, 80:]])
                recorder.add_frame(Frame.from_rgb(picture, index / 5))()
            recorder.record([event("fall")], None)
        [path] = recorder.folder.files(recorder.privacy).values()
        return path

    mask = "privacy=[{points=[[0,0],[0.5,0],[0.5,1],[0,1]]}]"
    settings = load_settings(overrides=["evidence.clips=true", mask])
    first = clip(100)
    assert first.read_bytes() == clip(200).read_bytes() != clip(100, public=300).read_bytes()
    assert [(it[:, :70].max() < 30, it[:, 90:].max() > 200) for it in pictures(first)] == [(True, True)] * 10


def test_an_earlier_snapshot_gets_a_new_mask_and_its_file_stays_whole(tmp_path):
    fall, damaged = event("fall"), event("fall")
    with Recorder(load_settings(), tmp_path, len) as recorder:
        recorder.record([fall, damaged], lambda: Still.take(Frame.from_rgb(noise(1), 0), NOTHING))
    path, other = sorted(tmp_path.iterdir())
    before = path.read_bytes()
    other.write_bytes(b"no picture")
    recorder.set_privacy(LEFT)
    [image] = pictures(recorder.masked_anew(fall.id))
    assert image[:, :78].max() < 5 and image[:, 90:].max() > 200 and path.read_bytes() == before
    assert recorder.masked_anew(damaged.id) is None
    recorder.set_privacy(Privacy(silhouette=True))
    assert recorder.masked_anew(fall.id) is None


def test_no_clip_is_made_of_silhouettes(video, tmp_path, caplog):
    settings = load_settings(overrides=["evidence.clips=true", "evidence.silhouette=true"])
    recorder = Recorder(settings, tmp_path, len)
    with recorder, av.open(str(video)) as container:
        for packet in container.demux():
            recorder.add_packet(packet)
        recorder.record([event("fall")], None)
    assert "clips are off" in caplog.text and not list(tmp_path.iterdir())


def test_a_stuck_recorder_blocks_nobody_and_holds_little(tmp_path):
    unstuck, taken, sent = threading.Event(), [], []

    def take():
        taken.append(True)
        return Still.take(Frame.from_rgb(noise(1), 0), NOTHING)

    with Recorder(load_settings(), tmp_path, lambda jpeg: unstuck.wait() and sent.append(jpeg)) as recorder:
        for _ in range(20):
            recorder.record([event("fall"), event("fall", "cleared")], take)
        assert len(taken) <= WAITING_STILLS + 1
        unstuck.set()
        eventually(lambda: len(list(tmp_path.glob("*.jpg"))) == len(sent) == 20)
