"""The kernels that visit every pixel of every frame work on 16 or more bytes at once, in the built module."""

import platform
import re
import shutil
import subprocess

import pytest

from camd.kernels import aot, built
from tests.support.broker import require

BY_NAME = {f"{k.function.__module__}.{k.function.__name__}": k for k in aot.all_kernels()}
KERNELS = [BY_NAME["camd.scene.background.model._match"], BY_NAME["camd.scene.background.votes.grade"]]
# Unsigned minimum, maximum, saturating sum and difference, with one byte in each lane.
BYTE_LANES = {
    "x86_64": r"\bv?p(?:minub|maxub|addusb|subusb)\s.*%[xyz]mm",
    "aarch64": r"\bu(?:min|max|qadd|qsub|abd)\s+v\d+\.16b",
}


@pytest.fixture(scope="module")
def functions(tmp_path_factory):
    """The disassembly of each function of the prebuilt module or, without one, of a build of these alone."""
    objdump = shutil.which(f"{platform.machine()}-linux-gnu-objdump") or shutil.which("objdump")
    require(objdump, "binutils")
    if all(kernel.is_prebuilt for kernel in KERNELS):
        module = next(it for it in map(built.opened, built.folders()) if it.module).module.__spec__.origin
    else:
        module = aot.build(KERNELS, tmp_path_factory.mktemp("kernels"))
    return subprocess.check_output([objdump, "-d", "--no-show-raw-insn", module], text=True).split("\n\n")


@pytest.mark.parametrize("kernel", KERNELS, ids=lambda kernel: kernel.function.__name__)
def test_the_kernel_uses_byte_wide_vector_lanes(functions, kernel):
    code = "\n".join(text for text in functions if kernel.symbol in text.partition("\n")[0])
    found = re.findall(BYTE_LANES[platform.machine()] + ".*", code)
    print(f"{len(found)} vector instructions on bytes, such as {found[:1]}")
    assert len(found) >= 10
