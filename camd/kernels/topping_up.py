"""Building kernels when they are first wanted. A child does it, so the caller's memory stays as it was."""

import logging
import re
import sys

from camd.errors import CamdError
from camd.kernels import built
from camd.kernels.loading import Kernel
from camd.kernels.progress import ProgressLog

log = logging.getLogger(__name__)


def top_up(kernels: list[Kernel]) -> None:
    """Only where `camd compile` has run for this environment. Whatever cannot be built is left to the JIT."""
    lacking = [it for it in kernels if not (it.is_loaded or it.is_prebuilt) and it.is_camds]
    if not lacking or not built.exists():
        return
    log.info("building %d kernels that these settings need, which happens once", len(lacking))
    # It is told of all of them, as a module that came without its object files cannot be added to.
    if failure := _build_in_child([it.symbol for it in kernels]):
        log.warning("%s", failure)
    built.opened.cache_clear()


def _build_in_child(symbols: list[str]) -> str | None:
    """Returns why it failed. The child prints two counts for each kernel, and otherwise only errors."""
    from subprocess import PIPE, STDOUT

    from camd.runtime.child import python_command, start_child

    progress, said = ProgressLog(), b""
    try:
        with start_child(python_command(__name__, *symbols), stdout=PIPE, stderr=STDOUT) as child:
            for line in child.stdout or ():
                if counts := re.fullmatch(rb"(\d+) of (\d+)\n", line):
                    progress(int(counts[1]), int(counts[2]))
                else:
                    said += line
            status = child.wait()
    except OSError as error:
        return f"cannot build the kernels: {error.strerror}"
    cause = said.decode(errors="replace").strip() or f"building the kernels ended with status {status}"
    return cause if status else None


def _print_counts(done: int, total: int) -> None:
    print(f"{done} of {total}", flush=True)


def main(*symbols: str) -> None:
    from camd.kernels import aot

    try:
        folder = aot.writable_folder()
        others = [it for it in built.folders() if it != folder]
        lacking = {symbol for symbol in symbols if not built.find(symbol, others)}
        aot.build([it for it in aot.all_kernels() if it.symbol in lacking], folder, progress=_print_counts)
    except CamdError as error:
        sys.exit(str(error))
