#!/bin/sh
# Runs the tests of the kernels, the pipeline and the pose model on an emulated Cortex-A53, with Raspberry Pi
# OS Bookworm's Python and numpy. With arguments, passes them to pytest instead.
# Emulated times mean nothing.
set -eu
cd "$(dirname "$0")/../.."
mkdir -p "${CAMD_ARM_DIR:=build/arm}"
work=$(realpath "$CAMD_ARM_DIR")

for tool in mmdebstrap qemu-aarch64-static aarch64-linux-gnu-g++; do
    command -v $tool >/dev/null && continue
    echo "$tool is missing: sudo apt install mmdebstrap qemu-user-static g++-aarch64-linux-gnu" >&2
    exit 2
done

CAMD_HOST_PYTHON=$(command -v "${PYTHON:-python3}")
export CAMD_HOST_PYTHON
"$CAMD_HOST_PYTHON" -m camd.pose.probe || { echo "The pose model is missing: make second-look" >&2 && exit 2; }

if [ ! -x "$work/python" ] || [ ! -d "$work/site/ai_edge_litert" ]; then
    rm -rf "$work/root" "$work/site"
    mmdebstrap --quiet --variant=extract --arch=arm64 --include=python3,libpython3-dev,libstdc++6,zlib1g \
        bookworm "$work/root"
    "$CAMD_HOST_PYTHON" -m pip install --quiet --target "$work/site" --only-binary :all: --python-version 3.11 \
        --platform manylinux_2_28_aarch64 --platform manylinux_2_27_aarch64 --platform manylinux2014_aarch64 \
        numpy==1.24.2 numba av msgspec paho-mqtt scipy setuptools tomlkit tqdm opencv-python-headless \
        ai-edge-litert pytest hypothesis aiosmtpd
    # The wrapper poses as the interpreter, so that tests can start sys.executable without binfmt_misc.
    cat >"$work/python" <<END
#!/bin/sh
export PYTHONHOME="$work/root/usr"
exec $(command -v qemu-aarch64-static) -cpu cortex-a53 -L "$work/root" -0 "\$0" "$work/root/usr/bin/python3" "\$@"
END
    chmod +x "$work/python"
fi

# QEMU prefers this to the host's, in which LiteRT finds no ARM core and crashes.
mkdir -p "$work/root/proc"
for core in $(seq 0 $(($(nproc --all) - 1))); do
    printf '%s\n' "processor : $core" "Features : fp asimd evtstrm crc32 cpuid" "CPU implementer : 0x41" \
        "CPU architecture: 8" "CPU variant : 0x0" "CPU part : 0xd03" "CPU revision : 4" ""
done >"$work/root/proc/cpuinfo"

unset PYTHONDONTWRITEBYTECODE
export PYTHONPATH="$PWD:$work/site" OPENBLAS_NUM_THREADS=1
export NUMBA_CPU_NAME=cortex-a53 NUMBA_CACHE_DIR="$work/jit" CAMD_KERNEL_DIR="$work/kernels"
export CFLAGS="-idirafter $work/root/usr/include" # for the cross compiler, which runs natively

[ $# -eq 0 ] || exec "$work/python" -m pytest -p no:cacheprovider "$@"
# The quickest come first. Kernels compile on first use and stay cached for the next run.
# test_same_events.py is left out: it needs every kernel built a second time.
exec "$work/python" -m pytest -p no:cacheprovider --verbose tests/deploy/arm_pose.py \
    tests/kernels/test_vectorised.py tests/scene tests/panorama/test_circle.py tests/panorama/test_unwarper.py \
    tests/tracking tests/test_pipeline.py tests/kernels/test_rules.py tests/kernels/test_loading.py
