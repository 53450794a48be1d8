#!/bin/sh
# Puts camd into a Raspberry Pi OS image, so that a card boots to publishing with no download and no build.
# Usage: sudo deploy/image.sh IMAGE|ROOT [options of flash.py]
# IMAGE is an unpacked .img, changed in place. ROOT is a folder that holds a system and its /boot/firmware.
set -eu
deploy=$(dirname "$(realpath "$0")")
# shellcheck source=deploy/platform.sh
. "$deploy/platform.sh"
[ -e "${1:-}" ] || refuse "name an image file or a root folder: deploy/image.sh IMAGE|ROOT [options of flash.py]"
[ "$(id -u)" = 0 ] || refuse "run this as root, with sudo."
# Mounts vanish with this private namespace, however the script ends.
[ -n "${CAMD_IN_NAMESPACE:-}" ] || CAMD_IN_NAMESPACE=1 exec unshare --mount sh "$0" "$@"
root=$(realpath "$1")
shift
[ "$root" != / ] || refuse "for the running system, use deploy/install.sh."

# attach N: a loop device for that partition alone. Partition nodes would need udev, which containers lack.
attach() {
    partx --noheadings --output START,SECTORS --nr "$1" "$image" | {
        read -r start sectors
        losetup --find --show --offset $((start * 512)) --sizelimit $((sectors * 512)) "$image"
    }
}

image=
if [ -f "$root" ]; then
    image=$root
    [ "$(blkid -p -o value -s PTTYPE "$image")" = dos ] || refuse "$image is not a disk image. Unpack it with unxz."
    truncate --size +2048M "$image"
    echo ', +' | sfdisk --quiet -N 2 "$image"
    root=$(mktemp -d)
    trap 'umount --quiet --recursive "$root" || true; rmdir "$root"; losetup --detach $devices' EXIT
    devices=$(attach 2)
    e2fsck -fp "$devices" || [ $? = 1 ]
    resize2fs "$devices"
    mount "$devices" "$root"
    devices="$devices $(attach 1)"
    mount "${devices#* }" "$root/boot/firmware"
fi

chroot "$root" true || refuse "cannot run the image's programs. Use an arm64 machine, or install qemu-user-static."
"${PYTHON:-python3}" "$deploy/flash.py" "$root/boot/firmware" --no-hook --no-code "$@"
mount -t proc proc "$root/proc"
mount --rbind /dev "$root/dev"
mount -t tmpfs tmpfs "$root/run"
mount --bind /etc/resolv.conf "$root/etc/resolv.conf"
# The model that `make classifier` left in this checkout spares a download. The installer checks it.
for model in "$deploy"/../camd/classifier/fetched/*.int8; do
    [ ! -f "$model" ] || install -D -m 644 -t "$root/opt/camd/models" "$model" "$deploy"/../camd/classifier/*.LICENSE
done
# The claim code and the web password are left for the first boot: they belong to one board.
chroot "$root" sh -ec '
    cd /boot/firmware/camd
    sh deploy/install.sh --software-only --with-broker --self-care --from camd-*.whl
    sh deploy/hook.sh
    rm camd-*.whl
    rm -f ../camd-code.txt first-code.sha256
    apt-get clean'
# An install goes on without the model, but an image is for boards that may never reach the internet.
chroot "$root" env -u CAMD_MODEL_DIR -u PYTHONPATH XDG_CACHE_HOME=/nonexistent /opt/camd/current/bin/camd fetch-classifier
# Those of `make release` spare a build, which is slow under emulation. camd takes them only if they match.
# shellcheck disable=SC2016
system=$(chroot "$root" sh -c '. /etc/os-release; echo "$VERSION_CODENAME-$(dpkg --print-architecture)"')
for kernels in "${CAMD_RELEASE_DIR:-$deploy/../dist}"/camd-*-kernels-"$system".tar.gz; do
    [ ! -f "$kernels" ] || chroot "$root" sh -ec \
        'cd /opt/camd/current/lib/python3*/site-packages/camd/kernels; mkdir -p prebuilt; tar -xzC prebuilt' <"$kernels"
done
chroot "$root" env -u CAMD_KERNEL_DIR -u PYTHONPATH /opt/camd/current/bin/camd compile --portable
init_format=$(PYTHONPATH=$deploy "${PYTHON:-python3}" -Bc \
    'import imager, pathlib, sys; print(imager.init_format(pathlib.Path(sys.argv[1])))' "$root/boot/firmware")
echo "The image is ready. Each card makes its own code as it first starts, in camd-code.txt."
echo "If you build, move or change the .img later, run: python3 deploy/imager.py IMAGE $init_format"
if [ -n "$image" ]; then
    umount --recursive "$root" # Imager checks the hash, so nothing may be written after it is taken.
    "${PYTHON:-python3}" -B "$deploy/imager.py" "$image" "$init_format"
fi
