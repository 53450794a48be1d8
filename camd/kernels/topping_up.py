"""Building kernels when they are first wanted. A child does it, so the caller's memory stays as it was."""

import logging
import sys

from camd.errors import CamdError
from camd.kernels import built
from camd.kernels.loading import Kernel

log = logging.getLogger(__name__)


def top_up(kernels: list[Kernel]) -> None:
    """Only where `camd compile` has run for this environment. Whatever cannot be built is left to the JIT."""
    lacking = [it for it in kernels if not (it.is_loaded or it.is_prebuilt) and it.is_camds]
    if not lacking or not built.exists():
        return
    from camd.runtime.child import python_command, run_child

    log.info("building %d kernels that these settings need, which happens once", len(lacking))
    # It is told of all of them, as a module that came without its object files cannot be added to.
    if failure := run_child(python_command(__name__, *(it.symbol for it in kernels))):
        log.warning("%s", failure)
    built.opened.cache_clear()


def main(*symbols: str) -> None:
    from camd.kernels import aot

    try:
        folder = aot.writable_folder()
        others = [it for it in built.folders() if it != folder]
        lacking = {symbol for symbol in symbols if not built.find(symbol, others)}
        aot.build([it for it in aot.all_kernels() if it.symbol in lacking], folder)
    except CamdError as error:
        sys.exit(str(error))
