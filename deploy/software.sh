# shellcheck shell=sh
# Building a release: a venv of its own under /opt/camd, beside the one that may be running.
PREFIX=/opt/camd
PYTHON=/usr/bin/python3
BUILD_MIB=1200 # memory and swap that building the kernels is safe with

install_packages() {
    missing=
    for package in "$@"; do
        status=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) || true
        [ "$status" = installed ] || missing="$missing $package"
    done
    if [ -n "$missing" ]; then
        echo "Installing$missing"
        export DEBIAN_FRONTEND=noninteractive
        dpkg --configure --pending # A power cut may have stopped the last try.
        apt-get update -qq
        # shellcheck disable=SC2086
        apt-get install -qq -y --no-install-recommends -o DPkg::Lock::Timeout=600 $missing
    fi
    apt-mark manual "$@" >/dev/null # An update removes those that only another package had asked for.
}

# pip_install RELEASE ARGUMENT...
pip_install() {
    venv=$1
    shift
    "$venv/bin/pip" install --quiet --disable-pip-version-check --no-cache-dir --no-warn-conflicts \
        --constraint "$venv/constraints.txt" "$@"
}

# is_online RELEASE: whether the package index answers.
is_online() {
    "$1/bin/pip" download --quiet --disable-pip-version-check --no-cache-dir --no-deps --dest "$1/probe" bottle &&
        rm -r "$1/probe"
}

# make_release FOLDER SOURCE FILES [WITH-TOOLS]: SOURCE is anything that pip installs. FILES holds deploy/ and systemd/.
make_release() {
    echo "Installing camd into $1"
    chmod 755 "$1"
    $PYTHON -m venv --system-site-packages "$1"
    numpy_constraints "$($PYTHON -I -c 'import numpy; print(numpy.__version__)')" >"$1/constraints.txt"
    # An upgrade takes no command away.
    if [ -n "${4:-}" ] || ls -d "$PREFIX"/current/lib/python3*/site-packages/cv2 >/dev/null 2>&1; then
        pip_install "$1" --prefer-binary "$2"
    else
        pip_install "$1" --no-deps "$2"
        "$1/bin/python" -IB "$3/deploy/requirements.py" >"$1/requirements.txt"
        pip_install "$1" --prefer-binary --requirement "$1/requirements.txt"
    fi
    cp -R --no-preserve=mode "$3/deploy" "$3/systemd" "$1/"
    chmod +x "$1/deploy/install.sh"
    # Of the last release's kernels, only those that have changed are built again.
    for kernels in "$PREFIX"/current/lib/python3*/site-packages/camd/kernels/prebuilt; do
        target=$1/${kernels#"$PREFIX"/current/}
        if [ -d "$kernels" ] && [ -d "${target%/*}" ] && [ ! -d "$target" ]; then cp -R "$kernels" "$target"; fi
    done
}

# build_kernels RELEASE OPTION...: the options are those of `camd compile`.
build_kernels() {
    camd=$1/bin/camd
    shift
    if [ "$(awk '/^(Mem|Swap)Total/ { kib += $2 } END { print int(kib / 1024) }' /proc/meminfo)" -lt $BUILD_MIB ]; then
        echo "Adding swap while the kernels build"
        { (umask 077 && fallocate -l ${BUILD_MIB}M $PREFIX/swap) && mkswap $PREFIX/swap && swapon $PREFIX/swap; } \
            >/dev/null || echo "Going on without it."
    fi
    # Status 2 is a mistake in the settings, which their check reports.
    { said=$(nice "$camd" compile "$@" 2>&1 >&3); } 3>&1 || [ $? = 2 ] ||
        printf '%s\n' "$said" "Going on without prebuilt kernels: camd will start slowly and use more memory." >&2
    remove_swap
}

remove_swap() {
    [ -e $PREFIX/swap ] || return 0
    swapoff $PREFIX/swap 2>/dev/null || true
    rm -f $PREFIX/swap
}

current_release() {
    readlink $PREFIX/current || true
}

make_current() {
    sync # The link must never reach the card before what it points to.
    ln -sfn "$1" $PREFIX/next
    mv -T $PREFIX/next $PREFIX/current
    ln -sf $PREFIX/current/bin/camd /usr/local/bin/camd
}

remove_other_releases() {
    linked=$(readlink $PREFIX/current $PREFIX/previous $PREFIX/fallback) || true
    for folder in "$PREFIX"/release-*; do
        echo "$linked" | grep -qxF "$folder" || rm -rf "$folder"
    done
}
