"""Compiling kernels side by side, in as many processes as there are cores and memory for."""

import json
import os
import re
import select
from collections import deque
from collections.abc import Generator
from contextlib import ExitStack, suppress
from pathlib import Path
from subprocess import PIPE
from tempfile import TemporaryFile

from camd.errors import CamdError
from camd.kernels.loading import Kernel
from camd.kernels.targets import Target
from camd.runtime.child import python_command, start_child

WORKER_MIB = 350
"""The least that a compiler is allowed."""
_KERNEL_MIB = 130
"""What the largest kernel adds. numba gives nothing back, so a compiler without that room is replaced."""


def compile_all(kernels: list[Kernel], target: Target, folder: Path) -> Generator[tuple[Kernel, Path]]:
    """Yields each kernel's object file as it is finished. Closing it stops the compilers."""
    # Neighbours share routines, which each compiler compiles once. So compilers start from opposite ends.
    waiting = deque(sorted(kernels, key=lambda it: it.function.__module__))
    count, share_mib = share_out()
    with ExitStack() as stack:
        idle = [_Compiler(target, stack, it % 2 == 1) for it in range(min(count, len(waiting)))]
        busy: dict[_Compiler, tuple[Kernel, Path]] = {}
        while waiting or busy:
            while waiting and idle:
                compiler = idle.pop()
                if compiler.used_mib and compiler.used_mib + _KERNEL_MIB > share_mib:
                    compiler.stop()
                    compiler = _Compiler(target, stack, compiler.from_the_end)
                kernel = waiting.pop() if compiler.from_the_end else waiting.popleft()
                busy[compiler] = kernel, folder / f"{kernel.symbol}.o"
                compiler.ask(*busy[compiler])
            for compiler in select.select(list(busy), [], [])[0]:
                compiler.await_answer(busy[compiler][0])
                idle.append(compiler)
                yield busy.pop(compiler)


def share_out(root: Path = Path("/")) -> tuple[int, int]:
    """How many compilers there is room for, and the MiB that each may use."""
    mib = max(_free_mib(root), WORKER_MIB)
    count = min(len(os.sched_getaffinity(0)), mib // WORKER_MIB)
    return count, mib // count


def _free_mib(root: Path) -> int:
    """What the machine has to spare, or less under the limit of a service or container."""
    free = []
    with suppress(OSError):
        meminfo = (root / "proc/meminfo").read_text()
        free += [int(kib) >> 10 for kib in re.findall(r"MemAvailable: *(\d+)", meminfo)]
        for name in re.findall(r"(?m)^0::/(.*)", (root / "proc/self/cgroup").read_text(errors="replace")):
            for group in (root / "sys/fs/cgroup" / it for it in (Path(name), *Path(name).parents)):
                with suppress(OSError, ValueError):  # no limit
                    limit, used = (int((group / f"memory.{it}").read_text()) for it in ("max", "current"))
                    free.append((limit - used) >> 20)
    return min(free, default=0)


class _Compiler:
    def __init__(self, target: Target, stack: ExitStack, from_the_end: bool) -> None:
        self.from_the_end, self.used_mib = from_the_end, 0
        self._log = stack.enter_context(TemporaryFile())  # noqa: SIM115
        command = python_command("camd.kernels.objects", target.machine)
        child = start_child(command, stdin=PIPE, stdout=PIPE, stderr=self._log)
        self._process = process = stack.enter_context(child)
        assert process.stdin and process.stdout
        self._questions, self._answers = process.stdin, process.stdout

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()

    def fileno(self) -> int:
        return self._answers.fileno()

    def ask(self, kernel: Kernel, path: Path) -> None:
        question = json.dumps([kernel.function.__module__, kernel.symbol, str(path.absolute())])
        with suppress(BrokenPipeError):  # The missing answer reports it.
            self._questions.write(f"{question}\n".encode())

    def await_answer(self, kernel: Kernel) -> None:
        if answer := self._answers.readline():
            self.used_mib = int(answer)
            return
        status = self._process.wait()
        self._log.seek(0)
        said = self._log.read().decode(errors="replace").strip()
        # Past the traceback's frames, numba's own message shows the kernel's line.
        cause = re.split(r'(?m)^  File ".*\n(?:    .*\n)*', said)[-1]
        if status < 0:
            cause = f"signal {-status} ended the compiler, perhaps for lack of memory"
        raise CamdError(f"cannot build {kernel.function.__module__}.{kernel.function.__name__}: {cause}")
