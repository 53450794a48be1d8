"""The empty room on the disk."""

import errno
import os
import threading

import numpy as np
import pytest

from camd import Pipeline, load_settings
from camd.service import room_file, saved_room
from camd.service.room_file import FILE_NAME, OTHER_FILE_NAMES, RoomFile
from camd.service.saved_room import SavedRoom
from tests.support.broker import eventually
from tests.support.daemon import running_daemon
from tests.support.rooms import BODY, furnished, play, with_body

MASK = "privacy=[{name='bed', points=[[0, 0], [0.5, 0], [0.5, 0.4], [0, 0.4]]}]"
WIDER = MASK.replace("0.5", "0.7")
SILHOUETTE = "evidence.silhouette=true"


class Run:
    def __init__(self, folder, *overrides, view=None):
        self.pipeline = Pipeline(load_settings(overrides=overrides))
        self.room, self.path = SavedRoom(folder, self.pipeline), folder / FILE_NAME
        play(self.pipeline, furnished() if view is None else view, 0, 2)

    def saves_by(self, *times, watching=True, fall_open=False):
        for now in times:
            self.room.look(now, watching, fall_open)
            self.room.close()
        return self.path.exists()


@pytest.mark.parametrize("overrides", [[], [MASK]])
def test_a_body_shows_after_a_restart(tmp_path, overrides):
    first = Run(tmp_path, *overrides)
    assert first.saves_by(0, 120) and first.path.stat().st_mode & 0o777 == 0o600
    assert os.listdir(tmp_path) == [FILE_NAME]
    assert Run(tmp_path, *overrides, view=with_body()).pipeline.mask[BODY].mean() > 230


def lit_from_one_side(view):
    return (view * np.linspace(0.3, 1, view.shape[1])[(..., *[None] * (view.ndim - 2))]).astype(np.uint8)


def test_a_body_shows_after_a_restart_under_an_earlier_lighting_and_privacy_removes_them_all(tmp_path):
    for view in (furnished(), lit_from_one_side(furnished()), lit_from_one_side(furnished())):
        Run(tmp_path, view=view).saves_by(0, 120)
    assert sorted(os.listdir(tmp_path)) == [OTHER_FILE_NAMES[0], FILE_NAME]
    for view in (with_body(), lit_from_one_side(with_body())):
        assert Run(tmp_path, view=view).pipeline.mask[BODY].mean() > 200
    Run(tmp_path, SILHOUETTE)
    assert not os.listdir(tmp_path)


def test_it_saves_after_two_empty_minutes_and_then_hourly(tmp_path):
    run = Run(tmp_path)
    assert not run.saves_by(0, 119) and not run.saves_by(120, watching=False) and not run.saves_by(121, 240)
    assert run.saves_by(241)
    run.path.unlink()
    assert not run.saves_by(3840) and run.saves_by(3841)


def test_an_occupied_room_is_not_saved(tmp_path):
    run = Run(tmp_path)
    play(run.pipeline, with_body(), 2, 3)
    assert not run.saves_by(0, 120, 240)


def test_after_a_fall_it_waits_until_someone_has_been_seen(tmp_path, monkeypatch):
    run = Run(tmp_path)
    assert not run.saves_by(0, 120, fall_open=True) and not run.saves_by(121, 500)
    monkeypatch.setattr(run.pipeline, "tracks", lambda: ["someone"])
    assert run.saves_by(501, 621)


def test_what_is_hidden_is_not_stored(tmp_path):
    assert not Run(tmp_path, SILHOUETTE).saves_by(0, 120)
    assert Run(tmp_path, MASK).saves_by(0, 120)
    room, _ = RoomFile(tmp_path).read()
    assert not room[:, :50, :82].any() and room[:, 54:].all()


@pytest.mark.parametrize("stricter", [[WIDER], [SILHOUETTE], [MASK, "camera.rotate=180"]])
def test_stricter_settings_remove_it_at_the_start(tmp_path, stricter):
    assert Run(tmp_path, MASK).saves_by(0, 120)
    (tmp_path / f"{FILE_NAME}.partial").write_bytes(b"cut short")
    Run(tmp_path, *stricter)
    assert os.listdir(tmp_path) == []


def test_a_mask_drawn_during_a_slow_write_removes_that_room_too(tmp_path, monkeypatch):
    run, disk = Run(tmp_path), threading.Event()
    monkeypatch.setattr(room_file.os, "fsync", lambda _: disk.wait(10))
    for now in 0, 120:
        run.room.look(now, True, False)
    run.room.reconfigure(load_settings(overrides=[MASK]))
    disk.set()
    run.room.close()
    assert os.listdir(tmp_path) == []
    assert run.saves_by(121) and not RoomFile(tmp_path).read()[0][:, :48, :80].any()


def refuse(*_):
    raise OSError(errno.EROFS, "Read-only file system")


def test_a_failed_write_is_logged_and_keeps_the_old_room(tmp_path, monkeypatch, caplog):
    run = Run(tmp_path)
    run.saves_by(0, 120)
    old = run.path.read_bytes()
    monkeypatch.setattr(room_file.os, "fsync", refuse)
    play(run.pipeline, furnished(), 2, 4, gain=0.9)
    run.saves_by(4000)
    assert run.path.read_bytes() == old and os.listdir(tmp_path) == [FILE_NAME]
    assert "cannot save the empty room" in caplog.text


def test_a_failed_removal_is_logged_and_tried_again(tmp_path, monkeypatch, caplog):
    Run(tmp_path).saves_by(0, 120)
    with monkeypatch.context() as patch:
        patch.setattr(RoomFile, "remove", refuse)
        run = Run(tmp_path, SILHOUETTE)
    assert "may show what is now hidden" in caplog.text and not run.saves_by(0)


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda data: b"", "header is missing"),
        (lambda data: data[:-9], "length or checksum"),
        (lambda data: data[:99] + bytes([data[99] ^ 1]) + data[100:], "length or checksum"),
        (lambda data: data[:8] + b"\2" + data[9:], "format 2"),
    ],
)
def test_a_damaged_file_is_ignored(tmp_path, caplog, spoil, words):
    run = Run(tmp_path)
    run.saves_by(0, 120)
    run.path.write_bytes(spoil(run.path.read_bytes()))
    assert not Run(tmp_path, view=with_body()).pipeline.mask.any()
    assert "ignoring the saved empty room" in caplog.text and words in caplog.text


def test_format_1_is_read(tmp_path):
    header = b"camdroom\1\0\1\0\0\0\2\0\0\0" + b"0123456789abcdef"
    (tmp_path / FILE_NAME).write_bytes(header + bytes(range(6)) + bytes.fromhex("39d01bb8"))
    room, tag = RoomFile(tmp_path).read()
    assert np.array_equal(room, [[[0, 1]], [[2, 3]], [[4, 5]]]) and tag == "0123456789abcdef"


def test_the_daemon_saves_restores_and_removes(broker, tmp_path, monkeypatch):
    monkeypatch.setattr(saved_room, "EMPTY_SECONDS", 0)
    path, config = tmp_path / "state/porch" / FILE_NAME, tmp_path / "camd.toml"
    config.write_text("")
    with running_daemon(broker, tmp_path):
        eventually(path.exists)
    with running_daemon(broker, tmp_path, config=config) as daemon:
        eventually(lambda: daemon.controls.camera.inspect(lambda pipeline: pipeline._stages.scene.restorings))
        config.write_text(SILHOUETTE)
        daemon.controls.runner.reload()
        eventually(lambda: not path.exists())
