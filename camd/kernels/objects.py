"""A worker process that turns kernels into object files, from the very code that the JIT would run.

It reads a module, a symbol and a path from each line, and answers with its peak MiB. This is the only
user of numba's internals, and it leaves its process unable to run what numba compiles.
"""

import gc
import importlib
import json
import os
import resource
import sys
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm

from camd.kernels.loading import KERNELS, Kernel
from camd.kernels.targets import PORTABLE


def main(machine: str) -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # for whatever numba prints
    gc.set_threshold(100_000)  # numba makes millions of small objects
    if machine:
        _aim_at(machine)
    _leave_out_the_jit()
    for line in sys.stdin:
        module, symbol, path = json.loads(line)
        importlib.import_module(module)
        kernel = next(it for it in KERNELS if it.function.__module__ == module and it.symbol == symbol)
        Path(path).write_bytes(_machine_code(kernel))
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10, file=answers, flush=True)


def _aim_at(machine: str) -> None:
    """Before numba is imported, which is when it picks its target."""
    target = PORTABLE[machine]
    os.environ.update(NUMBA_CPU_NAME=target.cpu, NUMBA_CPU_FEATURES=target.features)
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    llvm.get_process_triple = lambda: f"{machine}-unknown-linux-gnu"


def _leave_out_the_jit() -> None:
    """It would make machine code and a C wrapper of every routine, though all are inlined."""
    from numba.core import codegen, cpu

    def nothing(*_: Any) -> None:
        pass

    codegen.JITCPUCodegen._add_module = codegen.JITCPUCodegen.set_env = nothing
    codegen.JITCodeLibrary._finalize_specific = cpu.CPUContext.create_cfunc_wrapper = nothing


def _machine_code(kernel: Kernel) -> bytes:
    from camd.kernels import jit

    dispatcher = jit.dispatcher(kernel)
    dispatcher.compile(jit.signature(kernel))
    [compiled] = dispatcher.overloads.values()
    module = llvm.parse_assembly(compiled.library.get_llvm_str())
    # numba's names are unique only within one process, so all but these two stay inside the object.
    shared = {
        compiled.fndesc.llvm_cpython_wrapper_name: f"camd_{kernel.symbol}",
        compiled.fndesc.env_name: "camd_environment",
    }
    shared |= {"PyErr_SetString": "camd_raise_with_text", "PyErr_SetNone": "camd_raise"}  # see runtime.c
    for value in (*module.functions, *module.global_variables):
        if value.name in shared:
            value.name, value.visibility = shared[value.name], "hidden"
        elif not value.is_declaration:
            value.linkage = "internal"
    triple, cpu, features = compiled.library.codegen.magic_tuple()
    machine = llvm.Target.from_triple(triple).create_target_machine(
        cpu=cpu, features=features, opt=3, reloc="pic", codemodel="default"
    )
    return bytes(machine.emit_object(module))
