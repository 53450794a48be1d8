"""Checks output paths before any work starts, and says why one could not be written."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from camd import CamdError, SettingsError


@contextmanager
def writing(what: object) -> Iterator[None]:
    """Turns a failed write into a message for the user. `what` is named if the error names no file."""
    try:
        yield
    except BrokenPipeError:
        raise  # The reader has had enough, which is no failure.
    except OSError as error:
        raise CamdError(f"cannot write {error.filename or what}: {error.strerror}") from error


def save_file(path: Path, content: bytes) -> None:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def check_outputs(files: Mapping[str, Path], folders: Mapping[str, Path], inputs: Iterable[Path]) -> None:
    """Refuse an output, keyed by its option, that cannot be written or would spoil an input or another."""
    inputs = list(inputs)
    claimed: dict[str, Path] = {}
    for option, path in {**files, **folders}.items():
        try:
            target = path if path.exists() else path.resolve()  # "absent/../file" exists once it is resolved
            problem = _unwritable(target, option in folders) or _clash(target, inputs, claimed)
        except (OSError, RuntimeError) as error:  # a name that is too long, or a loop of links
            problem = getattr(error, "strerror", None) or str(error)
        if problem:
            raise SettingsError(f"{option} {path}: {problem}")
        claimed[option] = path


def _unwritable(path: Path, is_folder: bool) -> str | None:
    if path.exists():
        if path.is_dir() != is_folder:
            return "this is a file; name a folder" if is_folder else "this is a folder; name a file"
        return None if os.access(path, os.W_OK) else "no permission to write it"
    parent = next(parent for parent in path.resolve().parents if parent.exists())
    if not parent.is_dir():
        return f"{parent} is not a folder"
    return None if os.access(parent, os.W_OK | os.X_OK) else f"no permission to write in {parent}"


def _clash(path: Path, inputs: list[Path], claimed: Mapping[str, Path]) -> str | None:
    if path.is_char_device() or path.is_fifo():
        return None
    for source in inputs:
        if _same(path, source):
            return f"this would overwrite the input {source}"
        if source.is_dir() and _same(path.resolve().parent, source) and path.is_file():
            return f"this would overwrite a file of the input {source}"
    for option, other in claimed.items():
        if _same(path, other):
            return f"{option} writes there too"
        if other.resolve() in path.resolve().parents and not other.is_dir():
            return f"{option} writes a file in place of its folder"
    return None


def _same(first: Path, second: Path) -> bool:
    both_exist = first.exists() and second.exists()
    return first.samefile(second) if both_exist else first.resolve() == second.resolve()
