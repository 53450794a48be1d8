#!/bin/sh
# kernels.sh bookworm|trixie: cross-compiles the kernels for every Raspberry Pi with that system, into
# build/arm/SUITE/kernels, and sees that they load. Only those that changed since the last time are built.
set -eu
cd "$(dirname "$0")/.."
# shellcheck source=deploy/debian_python.sh
. deploy/debian_python.sh
suite=${1:?name a system: bookworm or trixie}
work=$(realpath -m "${CAMD_ARM_DIR:-build/arm}/$suite")
need aarch64-linux-gnu-gcc

# A kernel is known by its bytecode, so the Python that builds it must be the board's very version.
debian_python "$work/builder" "$suite" "$(dpkg --print-architecture)" "$(tested_numba)" msgspec
debian_python "$work/board" "$suite" arm64 msgspec

export CAMD_KERNEL_DIR="$work/kernels"
# The board's own C library comes first, as the cross compiler's may be too new for it.
libraries=$work/board/root/lib/aarch64-linux-gnu
CC=aarch64-linux-gnu-gcc CFLAGS="-idirafter '$work/board/root/usr/include'" \
    LDFLAGS="'$libraries/libm.so.6' '$libraries/libc.so.6'" "$work/builder/python" -m camd compile --portable aarch64
"$work/board/python" -c '
import sys
from camd.kernels import aot, built

kernels = aot.all_kernels()
if missing := [it.symbol for it in kernels if not it.is_prebuilt]:
    sys.exit(f"On a board, {built.why_missing()}: {missing}")
print(f"All {len(kernels)} kernels load on aarch64, in Python {sys.version.split()[0]}.")'
