"""The one way to start and end a child process."""

import importlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO

Child = subprocess.Popen[bytes]
_PR_SET_PDEATHSIG = 1


@contextmanager
def start_child(command: Sequence[str | os.PathLike[str]], **options: Any) -> Iterator[Child]:
    """The child is killed and reaped when the block ends. `options` are Popen's, and pipes are unbuffered.

    Its output is discarded unless they ask for it, as a library's messages may quote a password.
    """
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen(command, bufsize=0, **quiet | options) as child:
        try:
            yield child
        finally:
            child.kill()


def run_child(command: Sequence[str | os.PathLike[str]]) -> str | None:
    """Waits for its end. Returns None for success, and otherwise its error output or why it did not run."""
    try:
        with start_child(command, stderr=subprocess.PIPE) as child:
            said = child.communicate()[1].decode(errors="replace").strip()
    except OSError as error:
        return f"{command[0]}: {error.strerror}"
    return (said or f"{command[0]} ended with status {child.returncode}") if child.returncode else None


def python_command(module: str, *arguments: object) -> list[str]:
    """Calls the module's `main` with the arguments as text. The child dies with the thread that starts it.

    It imports from this process's path, where -m would put the current folder first.
    """
    code = f"import sys; sys.path[:] = {list(map(str, sys.path))!a}; import {__name__} as m; m._run_main()"
    return [sys.executable, "-c", code, module, *map(str, arguments)]


def _run_main() -> None:
    import ctypes

    # A closed pipe would not stop a child that hangs.
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Otherwise numpy starts a thread for each core.
    importlib.import_module(sys.argv[1]).main(*sys.argv[2:])


def ignore_stop_signals() -> None:
    """For a child that must last as long as the daemon, though a terminal or systemd signals them both."""
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)


def take_stdout() -> BinaryIO:
    """For a child that answers on standard output. What its libraries print goes to standard error."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    return answers
