"""Fetching a tower of two small tensors from a server on loopback. `make classifier` fetches the real one."""

import fcntl
import hashlib
import io
import os
import resource
import threading
import zlib
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import numpy as np
import pytest

from camd.classifier import download, fetching, model, weights
from camd.cli.main import main
from camd.tools.sandbox.local_broker import free_port
from tests.support.classifier import needs_classifier

SHAPES = {"bias": (64,), "weight": (64, 256)}
TOWER = np.random.default_rng(0).normal(size=64 + 64 * 256).astype(np.float32).tobytes()
WHOLE = b"the text tower" * 1000 + TOWER
START = len(WHOLE) - len(TOWER)
FETCH = ["fetch-classifier"]


class Hub(BaseHTTPRequestHandler):
    """It redirects to the file, as huggingface.co does."""

    def do_GET(self):
        hub = self.server
        if self.path.endswith(f"{model.REVISION}/model.safetensors"):
            return self.reply(302, b"", {"Location": "/blob"})
        first, last = map(int, self.headers["Range"].removeprefix("bytes=").split("-"))
        hub.asked.append(first)
        if hub.status != 206:
            return self.reply(hub.status, hub.content, {})
        span = {"Content-Range": f"bytes {first}-{last}/{len(hub.content)}"}
        self.reply(206, hub.content[first : last + 1], span, hub.cuts.pop(0) if hub.cuts else None)

    def reply(self, status, content, headers, cut=None):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(content)}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(content[:cut])

    def log_message(self, *_):
        pass


@pytest.fixture
def converted(monkeypatch):
    monkeypatch.setattr(weights, "SHAPES", SHAPES)
    content = b"".join(weights.convert(io.BytesIO(TOWER)))
    monkeypatch.setattr(weights, "FILE_BYTES", len(content))
    monkeypatch.setattr(weights, "CRC32", zlib.crc32(content))
    monkeypatch.setattr(fetching, "TOWER", range(START, len(WHOLE)))
    monkeypatch.setattr(fetching, "TOWER_SHA256", hashlib.sha256(TOWER).hexdigest())
    monkeypatch.setattr(fetching, "CONVERTED_SHA256", hashlib.sha256(content).hexdigest())
    return content


@pytest.fixture
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path / "modèles"))
    return tmp_path / "modèles"


@pytest.fixture
def hub(converted, home, monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Hub) as server:
        server.content, server.status, server.cuts, server.asked = WHOLE, 206, [], []
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "FIRST_PAUSE_SECONDS", 0.001)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_conversion_rounds_each_row_to_its_own_scale(converted):
    bias, matrix = np.split(np.frombuffer(TOWER, np.float32), [64])
    kept, scales = np.frombuffer(converted, np.float32, 128).reshape(2, 64)
    rows = np.frombuffer(converted, np.int8, offset=512).reshape(64, 256)
    assert (kept == bias).all() and (np.abs(rows).max(axis=1) == 127).all()
    assert np.abs(rows - matrix.reshape(64, 256) / scales[:, None]).max() <= 0.5


def test_only_the_tower_is_fetched_and_only_once(hub, home, converted, capsys):
    assert main(FETCH) == 0 and "100% of" in capsys.readouterr().out
    assert {it.name for it in home.iterdir()} == {model.FILE_NAME, fetching.LICENCE.name}
    assert model.find().read_bytes() == converted
    assert "Apache License" in (home / fetching.LICENCE.name).read_text()
    assert {it.stat().st_mode & 0o777 for it in home.iterdir()} == {0o644}
    assert main(FETCH) == 0 and "already" in capsys.readouterr().out
    assert hub.asked == [START]


def test_a_cut_download_goes_on_in_this_run_and_the_next(hub, converted, capsys):
    hub.cuts = [1000, 500, 0, 0, 0, 0]
    assert main(FETCH) == 1 and "the connection was cut" in capsys.readouterr().err
    assert not model.find()
    assert main(FETCH) == 0 and model.find().read_bytes() == converted
    assert [it - START for it in hub.asked] == [0, 1000, *[1500] * 5]


def test_a_wrong_download_is_deleted_so_that_the_next_can_succeed(hub, home, capsys):
    hub.content = WHOLE[:-1] + b"!"
    assert main(FETCH) == 1 and "wrong SHA-256" in capsys.readouterr().err and not list(home.iterdir())
    hub.content = WHOLE
    assert main(FETCH) == 0


@pytest.mark.parametrize(
    ("status", "cause", "tries"),
    [(200, "does not send parts of a file", 1), (404, "answered 404", 1), (503, "answered 503", 5)],
)
def test_a_server_that_fails_is_named(hub, capsys, status, cause, tries):
    hub.status = status
    assert main(FETCH) == 1 and cause in capsys.readouterr().err
    assert len(hub.asked) == tries and not model.find()


def test_with_no_server_it_says_how_to_do_without(hub, monkeypatch, capsys):
    monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{free_port()}")
    assert main(FETCH) == 1
    said = capsys.readouterr().err
    assert "Connection refused" in said and "camd fetch-classifier FILE" in said


def test_a_full_disk_is_noticed_before_the_download(hub, monkeypatch, capsys):
    monkeypatch.setattr(fetching.shutil, "disk_usage", lambda _: SimpleNamespace(free=len(TOWER)))
    assert main(FETCH) == 1 and "Free some space" in capsys.readouterr().err and not hub.asked


def test_a_write_that_fails_leaves_the_old_file(converted, home, tmp_path, capsys):
    home.mkdir()
    (home / model.FILE_NAME).write_bytes(b"old")
    (source := tmp_path / "given").write_bytes(TOWER)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(converted) - 1, limits[1]))
    try:
        status = main([*FETCH, str(source)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1 and "cannot save the model" in capsys.readouterr().err
    assert model.find().read_bytes() == b"old" and not list(home.glob("*.new"))


def test_two_fetches_do_not_share_a_download(hub, home, capsys):
    home.mkdir()
    fcntl.flock(other := os.open(home, os.O_RDONLY), fcntl.LOCK_EX)
    assert main(FETCH) == 1 and "another fetch" in capsys.readouterr().err and not hub.asked
    os.close(other)


@pytest.mark.parametrize("kind", ["whole", "tower", "converted"])
def test_a_given_file_replaces_a_damaged_model_if_it_is_right(converted, home, tmp_path, capsys, kind):
    content, source = {"whole": WHOLE, "tower": TOWER, "converted": converted}[kind], tmp_path / "given"
    assert main([*FETCH, str(source)]) == 1 and "No such file" in capsys.readouterr().err
    for wrong, cause in ((content[:-1], "cut short"), (content[:-1] + b"!", "wrong SHA-256")):
        source.write_bytes(wrong)
        assert main([*FETCH, str(source)]) == 1 and cause in capsys.readouterr().err
        assert not list(home.iterdir())
    (home / model.FILE_NAME).write_bytes(converted[:100])
    source.write_bytes(content)
    assert main([*FETCH, str(source)]) == 0 and model.find().read_bytes() == converted


def test_the_real_converted_file_can_be_carried_to_another_board(tmp_path, monkeypatch):
    real = needs_classifier()
    monkeypatch.setenv("CAMD_MODEL_DIR", str(tmp_path))
    assert main([*FETCH, str(real)]) == 0 and model.find().stat().st_size == weights.FILE_BYTES
    model.find().unlink()  # pytest keeps its last folders.
