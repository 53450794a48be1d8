#!/bin/sh
# Installs the last commit in four ways, and runs `camd analyze` and `camd demo` outside the checkout.
# Arguments name the interpreters to try. By default: python3.10 to python3.13 on the PATH or from pyenv.
set -eu
checkout=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH CAMD_KERNEL_DIR NUMBA_CACHE_DIR
export XDG_CACHE_HOME="$work/cache" XDG_STATE_HOME="$work/state" PIP_CACHE_DIR="${PIP_CACHE_DIR:-$HOME/.cache/pip}"

git clone --quiet "$checkout" source
echo "Commit $(git -C source rev-parse --short HEAD)"
if [ $# -eq 0 ]; then
    for minor in 10 11 12 13; do
        for python in "$HOME"/.pyenv/versions/3."$minor".*/bin/python "python3.$minor"; do
            "$python" -c '' 2>/dev/null && set -- "$@" "$python" && continue 2
        done
        echo "Python 3.$minor: not found, NOT TESTED"
    done
fi

# try PYTHON wheel|git prebuilt|jit [REQUIREMENT]...
try() {
    python=$1 from=$2 kernels=$3
    shift 3
    rm -rf venv cache
    "$python" -m venv venv
    [ -d dist ] || venv/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source
    if [ "$from" = git ]; then set -- "$@" "git+file://$work/source"; else set -- "$@" dist/camd-*.whl; fi
    venv/bin/pip install --quiet --no-compile "$@"
    [ "$kernels" = jit ] || venv/bin/camd compile --needed
    [ -f clip.mp4 ] || venv/bin/python -c '
from pathlib import Path
from camd.tools.budget.crowd_clip import write_crowd_clip
write_crowd_clip(Path("clip.mp4"), (640, 480), 4)'
    venv/bin/camd analyze clip.mp4 --profile outdoor >events 2>log
    grep -q '"type": *"track"' events
    venv/bin/camd analyze clip.mp4 --set tracking.association=overlap >events 2>>log # one kernel more
    if grep -q "numba's JIT" log; then [ "$kernels" = jit ]; else [ "$kernels" = prebuilt ]; fi
    venv/bin/python -c 'import camd.cli.eval, camd.cli.study, camd.cli.unwarp, scipy.optimize, tqdm'
    venv/bin/camd demo --timeout 180
    venv/bin/python -c 'import numpy, av; print("numpy", numpy.__version__, "av", av.__version__)' >versions
}

# Each Python compiles the kernels once, one way or the other.
for python in "$@"; do
    version=$("$python" -c 'import sys; print("%d.%d" % sys.version_info[:2])')
    case $version in
    3.10) row="git prebuilt numpy<2 opencv-python-headless<4.12" ;;
    3.11) row="wheel jit numpy==1.24.* opencv-python-headless<4.12 scipy<1.16" ;;
    3.12) row="git jit" ;;
    *) row="wheel prebuilt" ;;
    esac
    rm -f log versions
    set +e
    # shellcheck disable=SC2086
    (set -e; try "$python" $row) >output 2>&1
    result=$?
    set -e
    if [ $result = 0 ]; then
        echo "Python $version, $(echo "$row" | cut -d ' ' -f 1,2), $(cat versions): passed"
    else
        tail -n 30 output log || true
        echo "Python $version, $row: FAILED"
        status=1
    fi
done
exit "${status:-0}"
