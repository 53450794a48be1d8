"""Gets the image tower, checks it, and saves it converted."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from camd.classifier import model, weights
from camd.classifier.download import DownloadError, Progress, download
from camd.errors import CamdError
from camd.runtime.model_places import first_writable, require_first

TOWER = range(1_129_264_008, 1_500_800_904)
"""Its bytes in model.safetensors, which ends with it."""
TOWER_SHA256 = "18961e504f32bb65c0c1bb0ae3d0b23b7b2d587c733644d3df1be655b4a52fb5"
CONVERTED_SHA256 = "92a14597883dd2056d2f63217a2612e82124ebb77650338ffd16763ba1dd0507"
LICENCE = Path(__file__).with_name(model.FILE_NAME).with_suffix(".LICENSE")
_BLOCK_BYTES = 1 << 20


class _WrongFile(CamdError):
    pass


def model_url() -> str:
    """HF_ENDPOINT names a mirror, as it does for Hugging Face's own tools."""
    hub = (os.environ.get("HF_ENDPOINT") or "https://huggingface.co").rstrip("/")
    return f"{hub}/{model.REPOSITORY}/resolve/{model.REVISION}/model.safetensors"


def fetch(source: Path | None, progress: Progress) -> Path:
    """From `source`, or else from the hub. Returns where the model now is."""
    target = first_writable(model.places())
    partial = target.with_suffix(".download")
    try:
        with _locked(target.parent):
            if source:
                _require_room(target.parent, weights.FILE_BYTES)
                _install(source, target)
            else:
                _download_and_install(partial, target, progress)
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise CamdError(f"cannot save the model in {target.parent}: {error.strerror}.") from None
    require_first(model.places(), target)
    return target


def _download_and_install(partial: Path, target: Path, progress: Progress) -> None:
    held = partial.stat().st_size if partial.exists() else 0
    _require_room(target.parent, len(TOWER) - held + weights.FILE_BYTES)
    try:
        download(model_url(), TOWER, partial, progress)
        _install(partial, target)
    except DownloadError as error:
        raise CamdError(
            f"cannot download the model: {error}. Try again, and it goes on from where it stopped. "
            f"Or bring model.safetensors of {model.REPOSITORY}, and run `camd fetch-classifier FILE`."
        ) from None
    except _WrongFile:
        partial.unlink()
        raise CamdError("the download has the wrong SHA-256, so it was deleted. Try again.") from None


def _install(source: Path, target: Path) -> None:
    """The size of `source` tells whether it is model.safetensors, the tower alone or a converted file."""
    try:
        file = source.open("rb")
    except OSError as error:
        raise CamdError(f"cannot read {source}: {error.strerror}.") from None
    with file:
        size = os.fstat(file.fileno()).st_size
        if size not in (TOWER.stop, len(TOWER), weights.FILE_BYTES):
            raise _WrongFile(
                f"{source} is not model.safetensors of {model.REPOSITORY}, its image tower or "
                f"{model.FILE_NAME}, or it is cut short."
            )
        is_converted, start = size == weights.FILE_BYTES, TOWER.start if size == TOWER.stop else 0
        file.seek(start)
        if _sha256(file) != (CONVERTED_SHA256 if is_converted else TOWER_SHA256):
            raise _WrongFile(f"the model in {source} has the wrong SHA-256, so it was not saved.")
        file.seek(start)
        _save(target.with_name(LICENCE.name), [LICENCE.read_bytes()])
        _save(target, _blocks(file) if is_converted else weights.convert(file))
    if not weights.is_whole(target):
        raise CamdError(f"{target} does not read back as it should. The disk may be failing.")


def _blocks(file: BinaryIO) -> Iterator[bytes]:
    return iter(lambda: file.read(_BLOCK_BYTES), b"")


def _sha256(file: BinaryIO) -> str:
    digest = hashlib.sha256()
    for block in _blocks(file):
        digest.update(block)
    return digest.hexdigest()


def _save(path: Path, pieces: Iterable[bytes]) -> None:
    """Whole or not at all."""
    draft = path.with_name(f"{path.name}.new")
    try:
        with draft.open("wb") as file:
            file.writelines(pieces)
            file.flush()
            os.fchmod(file.fileno(), 0o644)  # Root may fetch what the service reads.
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _require_room(folder: Path, needed: int) -> None:
    if (free := shutil.disk_usage(folder).free) < needed:
        raise CamdError(
            f"the model needs {needed / 1e6:.0f} MB in {folder}, where {free / 1e6:.0f} MB are free. "
            "Free some space, or set CAMD_MODEL_DIR."
        )


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise CamdError(f"another fetch into {folder} is running.") from None
        yield
    finally:
        os.close(handle)
