"""Builds the guests' disks. Downloads, packages and the kernel builds run natively, in a chroot."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from camd.pose import fetching
from tests.deploy.card import write_card

CHECKOUT = Path(__file__).parents[3]
SUITE = os.environ.get("CAMD_VM_SUITE", "bookworm")
WORK = Path(os.environ.get("CAMD_VM_DIR", CHECKOUT / "build" / "vm")).resolve() / SUITE
ROOT, WHEELS = WORK / "root", WORK / "root" / "srv" / "wheels"
PYTHON, NUMPY = {"bookworm": ("3.11", "1.24.2"), "trixie": ("3.13", "2.2.4")}[SUITE]
RELEASES = ("6f70747", "caf31aa")
CPU = "Nehalem"  # the oldest that the image's portable kernels suit
SETTINGS = """[web]
listen = "0.0.0.0:80"
password_file = "/etc/camd/web-password"
[camera]
name = "vm"
source = "demo:"
width = 320
height = 240
fps = 5
"""
# The guards against speculative execution are dear on an emulated CPU, which has none to guard against.
CMDLINE = "console=ttyS0 root=/dev/vda rw quiet mitigations=off systemd.default_timeout_start_sec=900\n"
CHROOT_ENVIRONMENT = {"PATH": "/usr/sbin:/usr/bin", "PYTHON": sys.executable}
GUEST_FILES = {
    "etc/fstab": "/dev/vda / ext4 defaults 0 0\n"
    "/dev/vdb /boot/firmware vfat x-systemd.device-timeout=0 0 0\n",
    "etc/hostname": "porch\n",  # as the card's user-data would make it
    "etc/hosts": "127.0.0.1 localhost porch\n",
    "etc/pip.conf": "[global]\nno-index = true\nfind-links = /srv/wheels\n[install]\n",
    "agent.sh": Path(__file__).with_name("agent.sh").read_text(),
    "internet.py": Path(__file__).with_name("internet.py").read_text(),
    "etc/systemd/system/agent.service": "[Service]\nExecStart=/bin/sh /agent.sh\n"
    "[Install]\nWantedBy=multi-user.target\n",
}
SMALL_INITRAMFS = (
    'cd "$1"; mkdir -p etc/initramfs-tools/conf.d usr/share/initramfs-tools/modules.d; '
    "echo MODULES=list >etc/initramfs-tools/conf.d/small; "
    "printf '%s\\n' virtio_pci virtio_blk ext4 >usr/share/initramfs-tools/modules.d/small"
)
PIP = [sys.executable, "-m", "pip", "--quiet"]
UPDATED = ("libsqlite3-0", "python3-numpy")
DIES_ONCE_READY = b"""
import threading
Systemd.ready = lambda self: (self._send("READY=1"), threading.Timer(20, os._exit, [1]).start())
"""
# It builds only for the CPU that it runs on. The guest later puts its own features in the manifest.
FIRST_RELEASE_KERNELS = (
    f"sed -i '/target_cpu/s/host/{CPU.lower()}/' /opt/camd/current/lib/*/site-packages/camd/kernels/aot.py; "
    f"NUMBA_CPU_NAME={CPU.lower()} NUMBA_CPU_FEATURES= camd compile"
)


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, **options)


def bootstrap():
    if not (WORK / "bootstrapped").exists():
        shutil.rmtree(WORK, ignore_errors=True)
        WORK.mkdir(parents=True)
        packages = "systemd-sysv,dbus,udev,kmod,zstd,linux-image-amd64,mosquitto-clients,curl"
        packages += ",iproute2,iw,hostapd,wpasupplicant,network-manager"
        options = ["--quiet", "--variant=minbase", f"--include={packages}", f"--setup-hook={SMALL_INITRAMFS}"]
        run("mmdebstrap", *options, "--dpkgopt=force-unsafe-io", SUITE, ROOT)
        (WORK / "bootstrapped").touch()
    for name, text in GUEST_FILES.items():
        (ROOT / name).write_text(text)
    run("systemctl", "--root", ROOT, "enable", "agent.service")
    run("systemctl", "--root", ROOT, "disable", "NetworkManager", "wpa_supplicant", "hostapd")
    ntfy = shutil.which("ntfy")
    assert ntfy, "run tests/support/get-ntfy.sh"
    shutil.copy(ntfy, ROOT / "usr/local/bin")


def gather_wheels():
    """camd's own, all that it needs, and two later versions: one that works and one that cannot start."""
    shutil.rmtree(ROOT / "srv" / "camd", ignore_errors=True)
    run(*PIP, "wheel", "--no-deps", "--wheel-dir", ROOT / "srv" / "camd", CHECKOUT)
    [wheel] = (ROOT / "srv" / "camd").iterdir()
    _download(f"{wheel}[second-look]")
    fetching._download(WHEELS)
    _copy_as_version(wheel, "90.0", {})
    _copy_as_version(wheel, "91.0", {"camd/service/daemon.py": b"raise SystemExit(1)\n"})
    return wheel


def add_wheels_with_kernels(wheel):
    """They spare an emulated CPU the build where no release lends its kernels. One dies once it is ready."""
    [site] = (ROOT / (ROOT / "opt/camd/current").readlink().relative_to("/")).glob("lib/*/site-packages")
    files = [it for it in site.glob("camd/kernels/prebuilt/**/*") if it.is_file()]
    kernels = {str(it.relative_to(site)): it.read_bytes() for it in files}
    _copy_as_version(wheel, "92.0", kernels)
    dying = (site / "camd/service/systemd.py").read_bytes() + DIES_ONCE_READY
    _copy_as_version(wheel, "93.0", kernels | {"camd/service/systemd.py": dying})


def stage_release(commit):
    """Leaves in /srv/COMMIT its files, and as `opt` what its own installer made of /opt/camd."""
    folder = ROOT / "srv" / commit
    if (folder / "staged").exists():
        return
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "opt").mkdir(parents=True)
    run("tar", "-xC", folder, input=subprocess.check_output(["git", "archive", commit], cwd=CHECKOUT))
    run(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, folder)
    [wheel] = folder.glob("*.whl")
    _download(str(wheel))
    inside = f"sh /srv/{commit}/deploy/install.sh --software-only --from /srv/{commit}/{wheel.name}; "
    inside += FIRST_RELEASE_KERNELS if commit == RELEASES[0] else "camd compile --portable"
    mounts = 'mount --bind "$2/opt" "$1/opt/camd"; mount -t proc proc "$1/proc"; mount --rbind /dev "$1/dev"'
    script = f'{mounts}; chroot "$1" sh -ec "$3"'
    environment = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin"}
    run("unshare", "--mount", "sh", "-ec", script, "sh", ROOT, folder, inside, env=environment)
    (folder / "staged").touch()


def gather_packages():
    """A security archive with a package that the installer needs, and updates to two that camd uses."""
    folder = ROOT / "srv" / "archive"
    if (folder / "Release").exists():
        return
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    names = " ".join(["python3-systemd", *UPDATED])
    script = f"cd /srv/archive; apt-get -qq -o APT::Sandbox::User=root download {names}"
    run("chroot", ROOT, "sh", "-ec", script, env=CHROOT_ENVIRONMENT)
    for name in UPDATED:
        [package], unpacked = folder.glob(f"{name}_*.deb"), folder / name
        run("dpkg-deb", "--raw-extract", package, unpacked)
        run("sed", "-i", "/^Version:/s/$/+mended1/", unpacked / "DEBIAN/control")
        run("dpkg-deb", "-Znone", "--build", unpacked, folder / f"{name}.deb")
        package.unlink()
        shutil.rmtree(unpacked)
    (folder / "Packages").write_bytes(
        subprocess.check_output(["apt-ftparchive", "packages", "."], cwd=folder)
    )
    fields = ("Origin=Debian", "Label=Debian-Security", f"Codename={SUITE}-security")
    command = ["apt-ftparchive", *(f"-oAPT::FTPArchive::Release::{it}" for it in fields), "release", "."]
    (folder / "Release").write_bytes(subprocess.check_output(command, cwd=folder))


def _download(requirement):
    pins = subprocess.check_output(
        ["sh", "-c", f". deploy/platform.sh; numpy_constraints {NUMPY}"], cwd=CHECKOUT, text=True
    )
    target = ["--only-binary", ":all:", "--python-version", PYTHON, "--dest", WHEELS]
    run(*PIP, "download", *target, requirement, *pins.split())


def _copy_as_version(wheel, version, replaced):
    old = wheel.name.split("-")[1]
    with (
        zipfile.ZipFile(wheel) as source,
        zipfile.ZipFile(wheel.with_name(wheel.name.replace(old, version)), "w") as copy,
    ):
        for name in dict.fromkeys([*source.namelist(), *replaced]):
            data = replaced.get(name) or source.read(name)
            if ".dist-info/" in name:
                name, data = name.replace(old, version), data.replace(old.encode(), version.encode())
            copy.writestr(name, data)


def build():
    bootstrap()
    wheel, boot = gather_wheels(), ROOT / "boot" / "firmware"
    shutil.rmtree(boot, ignore_errors=True)
    write_card(boot, "trixie")
    (boot / "cmdline.txt").write_text(CMDLINE)
    (WORK / "camd.toml").write_text(SETTINGS)
    options = ["--wheel", wheel, "--config", WORK / "camd.toml", "--profile", "outdoor"]
    run(CHECKOUT / "deploy" / "image.sh", ROOT, *options, env=CHROOT_ENVIRONMENT)
    assert not (boot / "camd-code.txt").exists() and not any((ROOT / "etc/camd").iterdir())
    add_wheels_with_kernels(wheel)
    gather_packages()
    for commit in RELEASES:
        stage_release(commit)

    # Leave it to the card's hook to set up the first boot, as on a stock system.
    run("systemctl", "--root", ROOT, "disable", "camd-boot.service")
    (ROOT / "etc/systemd/system/camd-boot.service").unlink()
    run(sys.executable, CHECKOUT / "deploy" / "flash.py", boot, *options)
    (boot / "camd" / wheel.name).unlink()

    for name in ("root.img", "boot.img"):
        (WORK / name).unlink(missing_ok=True)
    run("mkfs.ext4", "-q", "-d", ROOT, WORK / "root.img", "10G")
    run("mkfs.vfat", "-C", WORK / "boot.img", 65536)
    run("mcopy", "-s", "-i", WORK / "boot.img", *boot.iterdir(), "::")


if __name__ == "__main__":
    build()
