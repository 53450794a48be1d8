#!/bin/sh
# Runs the tests of the kernels, the pipeline and both models on an emulated Cortex-A53, with Raspberry Pi
# OS Bookworm's Python and numpy, and the kernels that a release ships. With arguments, passes them to pytest
# instead. Emulated times mean nothing.
set -eu
cd "$(dirname "$0")/../.."
# shellcheck source=deploy/debian_python.sh
. deploy/debian_python.sh
work=$(realpath -m "${CAMD_ARM_DIR:-build/arm}/bookworm")

CAMD_HOST_PYTHON=$(command -v "${PYTHON:-python3}")
export CAMD_HOST_PYTHON
"$CAMD_HOST_PYTHON" -m camd.pose.probe || { echo "The pose model is missing: make second-look" >&2 && exit 2; }
"$CAMD_HOST_PYTHON" -c 'from camd.classifier.probe import main; main()' ||
    { echo "The classifier's model is missing: make classifier" >&2 && exit 2; }

deploy/kernels.sh bookworm
debian_python "$work/tests" bookworm arm64 "$(tested_numba)" av msgspec paho-mqtt scipy tomlkit tqdm \
    opencv-python-headless ai-edge-litert pytest hypothesis aiosmtpd

# QEMU prefers this to the host's, in which LiteRT finds no ARM core and crashes.
mkdir -p "$work/tests/root/proc"
for core in $(seq 0 $(($(nproc --all) - 1))); do
    printf '%s\n' "processor : $core" "Features : fp asimd evtstrm crc32 cpuid" "CPU implementer : 0x41" \
        "CPU architecture: 8" "CPU variant : 0x0" "CPU part : 0xd03" "CPU revision : 4" ""
done >"$work/tests/root/proc/cpuinfo"

export OPENBLAS_NUM_THREADS=1 NUMBA_CPU_NAME=cortex-a53 NUMBA_CACHE_DIR="$work/jit" CAMD_KERNEL_DIR="$work/kernels"
export CC=aarch64-linux-gnu-gcc CFLAGS="-idirafter '$work/tests/root/usr/include'" # It runs natively.

[ $# -eq 0 ] || exec "$work/tests/python" -m pytest -p no:cacheprovider "$@"
# The quickest come first. test_same_events.py is left out: it has the JIT compile every kernel.
exec "$work/tests/python" -m pytest -p no:cacheprovider --verbose tests/deploy/arm_alerts.py tests/deploy/arm_pose.py \
    tests/kernels/test_vectorised.py tests/scene tests/panorama/test_circle.py tests/panorama/test_unwarper.py \
    tests/classifier/test_network.py tests/tracking tests/test_pipeline.py tests/kernels/test_rules.py tests/kernels/test_loading.py
