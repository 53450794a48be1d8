#!/bin/sh
# Measures camd against its peers. With arguments, runs only the named files of benchmarks/measures/.
set -eu
cd "$(dirname "$0")/.."

# The peer needs OpenCV with a GUI, which cannot share an environment with camd's headless one.
bench=.venv-bench
if ! cmp -s benchmarks/requirements.txt "$bench/requirements.txt"; then
    [ -x "$bench/bin/pip" ] || "${PYTHON:-python3}" -m venv "$bench"
    "$bench/bin/pip" install --quiet --disable-pip-version-check --requirement benchmarks/requirements.txt
    cp benchmarks/requirements.txt "$bench/requirements.txt"
fi

export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1
[ $# -gt 0 ] || set -- benchmarks/measures/*.py
for measure in "$@"; do
    "$bench/bin/python" -m "benchmarks.measures.$(basename "$measure" .py)"
    echo
done
