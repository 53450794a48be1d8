"""Building kernels into one extension module. Each one's object file is kept for the next build."""

import fcntl
import hashlib
import importlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

from camd.errors import CamdError
from camd.kernels import built, linking, workers
from camd.kernels.loading import KERNELS, Kernel
from camd.kernels.targets import THIS_CPU, Target

Progress = Callable[[int, int], None]
"""Takes how many kernels are compiled, and of how many."""
_RUNTIME = "runtime"


def all_kernels() -> list[Kernel]:
    """Import every module that declares a kernel, those of methods not selected too."""
    package = Path(__file__).parent.parent
    for path in sorted(package.rglob("*.py")):
        if "\n@kernel\n" in path.read_text(encoding="utf-8"):
            importlib.import_module(".".join(path.relative_to(package.parent).with_suffix("").parts))
    return [kernel for kernel in KERNELS if kernel.is_camds]


def writable_folder() -> Path:
    for folder in built.folders():
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    tried = " or ".join(map(str, built.folders()))
    raise CamdError(f"cannot write to {tried}; set CAMD_KERNEL_DIR to a folder of your own")


def build(
    kernels: list[Kernel],
    folder: Path,
    target: Target = THIS_CPU,
    *,
    afresh: bool = False,
    progress: Progress = lambda done, total: None,
) -> Path:
    """A module of these, and of all others that were built here and have not changed since.

    It replaces the old one only when it is whole. An interrupted build goes on where it stopped.
    """
    facts = built.environment(target.machine) | ({"CPU": target.flags} if target.machine else {})
    try:
        with _scratch(folder) as scratch:
            all_kernels()
            objects = _Objects(folder, facts, {_RUNTIME, *(it.symbol for it in KERNELS)}, afresh)
            module = _make_module(kernels, objects, target, scratch, progress)
            return _publish(module, folder, {"portable": bool(target.machine), "environment": facts})
    except BrokenPipeError:
        raise
    except OSError as error:
        raise CamdError(f"cannot build the kernels: {error}") from error


@contextmanager
def _scratch(folder: Path) -> Iterator[Path]:
    """Builds take turns. What a killed one left is cleared away."""
    scratch, lock = folder / "unfinished", os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX)
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        os.close(lock)


class _Objects:
    """Object files, named by symbol, by how they were made, and by a checksum that shows up a power cut."""

    def __init__(self, folder: Path, facts: dict[str, str], current: set[str], afresh: bool) -> None:
        makers = [Path(__file__).with_name(it) for it in ("jit.py", "objects.py", "targets.py", "runtime.c")]
        recipe = json.dumps(facts).encode() + b"".join(path.read_bytes() for path in makers)
        self._recipe = hashlib.blake2b(recipe, digest_size=4).hexdigest()
        self._folder = folder / "objects"
        self.paths: dict[str, Path] = {}
        for path in self._folder.glob("*.o"):
            symbol = path.name.partition(".")[0]
            if not afresh and symbol in current and path == self._place(symbol, path):
                self.paths[symbol] = path
            else:
                path.unlink()

    def add(self, symbol: str, path: Path) -> None:
        self._folder.mkdir(exist_ok=True)
        self.paths[symbol] = path.replace(self._place(symbol, path))

    def _place(self, symbol: str, path: Path) -> Path:
        return self._folder / f"{symbol}.{self._recipe}.{built.checksum(path):08x}.o"


def _make_module(
    kernels: list[Kernel], objects: _Objects, target: Target, scratch: Path, progress: Progress
) -> Path:
    missing = {it.symbol: it for it in kernels if it.symbol not in objects.paths}
    table, runtime, module = scratch / "table.o", scratch / "runtime.o", scratch / "module.so"
    linking.compile_table(sorted({*missing, *objects.paths} - {_RUNTIME}), table)  # first, as it tries gcc

    def add_runtime() -> None:
        if _RUNTIME not in objects.paths:
            linking.compile_c(linking.RUNTIME, runtime)
            objects.add(_RUNTIME, runtime)

    progress(0, len(missing))
    with ThreadPoolExecutor(1) as beside:
        added = beside.submit(add_runtime)
        with closing(workers.compile_all(list(missing.values()), target, scratch)) as finished:
            for done, (kernel, path) in enumerate(finished, 1):
                objects.add(kernel.symbol, path)
                progress(done, len(missing))
        added.result()
    linking.link([table, *sorted(objects.paths.values())], module)
    return module


def _publish(module: Path, folder: Path, facts: dict[str, object]) -> Path:
    # A process cannot load a second library from one path, so the name follows the contents.
    checksum = built.checksum(module)
    path, manifest = folder / f"{built.MODULE}.{checksum:08x}.so", module.with_name(built.MANIFEST)
    manifest.write_text(json.dumps({"file": path.name, "checksum": checksum, **facts}, indent=1))
    module.replace(path)
    manifest.replace(folder / built.MANIFEST)
    for old in set(folder.glob(f"{built.MODULE}.*.so")) - {path}:
        old.unlink()
    built.opened.cache_clear()
    return path
