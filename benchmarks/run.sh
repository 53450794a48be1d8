#!/bin/sh
# Measures camd against its peers. With arguments, runs only the named files of benchmarks/measures/.
# It needs a quiet machine, motion, ffmpeg, mosquitto, GStreamer's RTSP server, `make classifier`, and
# tracking/pets09-s2l1 and masks/cdnet-office under $CAMD_FOOTAGE.
set -eu
cd "$(dirname "$0")/.."

# The peer needs OpenCV with a GUI, which cannot share an environment with camd's headless one.
bench=.venv-bench
if ! cmp -s benchmarks/requirements.txt "$bench/requirements.txt"; then
    [ -x "$bench/bin/pip" ] || "${PYTHON:-python3}" -m venv "$bench"
    "$bench/bin/pip" install --quiet --disable-pip-version-check --requirement benchmarks/requirements.txt
    cp benchmarks/requirements.txt "$bench/requirements.txt"
fi

unset PYTHONDONTWRITEBYTECODE # An installed camd has its bytecode, as numpy does.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1
[ $# -gt 0 ] || set -- benchmarks/measures/*.py
for measure in "$@"; do
    name=$(basename "$measure" .py)
    # Without that peer, camd is measured in its own environment.
    if grep -q benchmarks.peer "benchmarks/measures/$name.py"; then python=$bench/bin/python; else python=.venv/bin/python; fi
    "$python" -m "benchmarks.measures.$name" || status=1
    echo
done
exit "${status:-0}"
