# shellcheck shell=sh
# A Debian release's own Python and numpy, unpacked into a folder. Another architecture's runs under QEMU.

need() {
    for tool in "$@"; do
        command -v "$tool" >/dev/null && continue
        echo "$tool is missing: sudo apt install mmdebstrap qemu-user-static gcc-aarch64-linux-gnu" >&2
        exit 2
    done
}

# The numba that camd is tested with, as a requirement.
tested_numba() {
    sed -n 's/^ *"\(numba[<>=][^"]*\)".*/\1/p' pyproject.toml
}

# debian_python FOLDER SUITE amd64|arm64 REQUIREMENT...: makes FOLDER/python, unless it has all those already.
debian_python() (
    folder=$1 suite=$2 architecture=$3 root=$1/root
    shift 3
    case $suite in
    bookworm) version=3.11 numpy=1.24.2 ;;
    trixie) version=3.13 numpy=2.2.4 ;;
    *) echo "$suite: expected bookworm or trixie." >&2 && exit 2 ;;
    esac
    case $architecture in
    amd64) machine=x86_64 ;;
    arm64) machine=aarch64 ;;
    esac
    if [ ! -f "$folder/unpacked" ]; then
        need mmdebstrap
        rm -rf "$folder" && mkdir -p "$folder"
        mmdebstrap --quiet --variant=extract --arch="$architecture" \
            --include=python3,libpython3-dev,libstdc++6,zlib1g "$suite" "$root"
        [ -e "$root/lib" ] || ln -s usr/lib "$root/lib"
        touch "$folder/unpacked"
    fi
    if [ "$(cat "$folder/requirements" 2>/dev/null)" != "$*" ]; then
        rm -rf "$folder/site" "$folder/requirements"
        "${PYTHON:-python3}" -m pip install --quiet --no-compile --no-warn-conflicts --target "$folder/site" \
            --only-binary :all: --python-version "$version" --platform "manylinux_2_28_$machine" \
            --platform "manylinux_2_27_$machine" --platform "manylinux2014_$machine" "numpy==$numpy" "$@"
        echo "$*" >"$folder/requirements"
    fi
    if [ "$machine" = "$(uname -m)" ]; then
        libraries=$root/lib/$machine-linux-gnu
        start="\"$(echo "$libraries"/ld-linux-*)\" --library-path \"$libraries:$root/usr/lib/$machine-linux-gnu\" --argv0"
    else
        need "qemu-$machine-static"
        start="$(command -v "qemu-$machine-static") -cpu cortex-a53 -L \"$root\" -0"
    fi
    # It poses as the interpreter, so that sys.executable can be started without binfmt_misc.
    cat >"$folder/python" <<END
#!/bin/sh
unset PYTHONDONTWRITEBYTECODE
export PYTHONHOME="$root/usr" PYTHONPATH="$PWD:$folder/site" PYTHONPYCACHEPREFIX="$folder/bytecode"
exec $start "\$0" "$root/usr/bin/python3" "\$@"
END
    chmod +x "$folder/python"
)
