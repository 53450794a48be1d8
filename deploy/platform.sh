# shellcheck shell=sh
# Which system and board this is. CAMD_SYSROOT names a copy of a system's files to look at instead.
sysroot=${CAMD_SYSROOT:-}
SUPPORTED="64-bit Raspberry Pi OS or Debian (12 Bookworm, 13 Trixie), or JetPack 6"

refuse() {
    echo "camd: $*" >&2
    outcome=2
    exit $outcome
}

# For an EXIT trap. pip and dpkg exit 2 on a reset download or a held lock, which must not pass for a
# refusal, so every failure ends as 1 unless it has set $outcome.
exit_with() {
    [ "$1" = 0 ] || exit "${outcome:-1}"
}

# step NAME: one of the steps in progress.py.
step() {
    [ -z "${CAMD_PROGRESS_FILE:-}" ] || echo "$1" >"$CAMD_PROGRESS_FILE"
}

os_release() {
    sed -n "s/^$1=//p" "$sysroot/etc/os-release" 2>/dev/null | tr -d '"'
}

# Prints raspberry-pi-os, jetpack or debian.
detect_system() {
    found="$(os_release ID) $(os_release VERSION_ID)"
    architecture=$(dpkg --print-architecture 2>/dev/null) || architecture=none
    case $architecture in
    arm64 | amd64) ;;
    none) refuse "this system has no dpkg. The installer needs $SUPPORTED." ;;
    *) refuse "this system is $architecture, for which numba is not published. Flash $SUPPORTED." ;;
    esac
    if [ -f "$sysroot/etc/nv_tegra_release" ]; then
        l4t=$(sed -n '1s/^# R\([0-9]*\).*/\1/p' "$sysroot/etc/nv_tegra_release")
        [ "$l4t" = 36 ] || refuse "this Jetson runs L4T $l4t. camd needs JetPack 6, which is L4T 36."
        echo jetpack
    elif [ "$found" != "debian 12" ] && [ "$found" != "debian 13" ]; then
        refuse "this system is $found. The installer needs $SUPPORTED. Elsewhere, use pip."
    elif [ -f "$sysroot/etc/rpi-issue" ]; then
        echo raspberry-pi-os
    else
        echo debian
    fi
}

# Prints nothing on a machine that needs no profile.
detect_board_profile() {
    [ ! -f "$sysroot/etc/nv_tegra_release" ] || { echo jetson && return; }
    [ -f "$sysroot/proc/device-tree/model" ] || return 0
    case $(tr -d '\0' <"$sysroot/proc/device-tree/model") in
    "Raspberry Pi Zero 2"* | "Raspberry Pi Compute Module 0"*) echo pi-zero2 ;;
    "Raspberry Pi "[23]* | "Raspberry Pi Compute Module 3"*) echo pi3 ;;
    "Raspberry Pi 4"* | "Raspberry Pi Compute Module 4"*) echo pi4 ;;
    "Raspberry Pi 5"* | "Raspberry Pi Compute Module 5"*) echo pi5 ;;
    esac
}

system_packages() {
    echo avahi-daemon ca-certificates gcc libc6-dev python3-dev python3-numpy python3-systemd python3-venv
    # Without OpenBLAS, Debian's numpy multiplies matrices far too slowly for the classifier. pip's has its own.
    [ "$1" = jetpack ] || echo libopenblas0-pthread
    case $1 in
    raspberry-pi-os) echo python3-picamera2 ;;
    jetpack) echo gstreamer1.0-tools nvidia-l4t-gstreamer ;;
    esac
}

# pip constraints for the system's numpy version. apt's picamera2 breaks under any other.
numpy_constraints() {
    if dpkg --compare-versions "$1" lt 1.24; then
        echo "numpy<2" # too old to keep, but the system's modules were built for numpy 1
    else
        echo "numpy==$1"
    fi
    # Later ones need a newer numpy, which pip would find out only by downloading each in turn.
    if dpkg --compare-versions "$1" lt 2; then
        printf '%s\n' "opencv-python-headless<4.12" "scipy<1.16"
    fi
}
