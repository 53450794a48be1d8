"""The C compiler's part of a build. It heeds CC, CFLAGS and LDFLAGS."""

import os
import shlex
import sysconfig
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from camd.errors import CamdError
from camd.runtime.child import run_child

RUNTIME = Path(__file__).with_name("runtime.c")


def compile_table(symbols: list[str], output: Path) -> None:
    source = output.with_suffix(".c")
    lines = [
        "#include <Python.h>",
        *(f"PyObject *camd_{it}(PyObject *, PyObject *, PyObject *);" for it in symbols),
        "PyMethodDef camd_methods[] = {",
        *(f'{{"{it}", (PyCFunction)camd_{it}, METH_VARARGS | METH_KEYWORDS}},' for it in symbols),
        "{NULL}};",
    ]
    source.write_text("\n".join(lines), encoding="utf-8")
    compile_c(source, output)


def compile_c(source: Path, output: Path) -> None:
    folders = (sysconfig.get_path("include"), np.get_include())
    options = ["-O2", "-DNDEBUG", "-fPIC", "-fvisibility=hidden", "-ffunction-sections", "-fdata-sections"]
    _run("-c", *options, *(f"-I{it}" for it in folders), *_words("CFLAGS"), source, "-o", output)


def link(objects: Iterable[Path], output: Path) -> None:
    _run("-shared", "-Wl,--gc-sections", *objects, *_words("LDFLAGS"), "-lm", "-o", output)


def _words(variable: str) -> list[str]:
    return shlex.split(os.environ.get(variable, ""))


def _run(*arguments: str | Path) -> None:
    if failure := run_child([*(_words("CC") or ["cc"]), *arguments]):
        lines = failure.splitlines()
        cause = next((line for line in lines if "error" in line and "collect2" not in line), lines[0])
        advice = "Install gcc and the Python headers (python3-dev)"
        raise CamdError(f"cannot build the kernels: {cause}. {advice}")
