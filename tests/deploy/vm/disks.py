"""The guest's disks. Downloads, packages and the kernel build run natively, in a chroot of the guest."""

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
    "etc/systemd/system/agent.service": "[Service]\nExecStart=/bin/sh /agent.sh\n"
    "[Install]\nWantedBy=multi-user.target\n",
}
SMALL_INITRAMFS = (
    'cd "$1"; mkdir -p etc/initramfs-tools/conf.d usr/share/initramfs-tools/modules.d; '
    "echo MODULES=list >etc/initramfs-tools/conf.d/small; "
    "printf '%s\\n' virtio_pci virtio_blk ext4 >usr/share/initramfs-tools/modules.d/small"
)


def run(*command, **options):
    subprocess.run(list(map(str, command)), check=True, **options)


def bootstrap():
    if not (WORK / "bootstrapped").exists():
        shutil.rmtree(WORK, ignore_errors=True)
        WORK.mkdir(parents=True)
        packages = "systemd-sysv,dbus,udev,kmod,zstd,linux-image-amd64,mosquitto-clients,curl"
        options = ["--quiet", "--variant=minbase", f"--include={packages}", f"--setup-hook={SMALL_INITRAMFS}"]
        run("mmdebstrap", *options, "--dpkgopt=force-unsafe-io", SUITE, ROOT)
        (WORK / "bootstrapped").touch()
    for name, text in GUEST_FILES.items():
        (ROOT / name).write_text(text)
    run("systemctl", "--root", ROOT, "enable", "agent.service")
    ntfy = shutil.which("ntfy")
    assert ntfy, "run tests/support/get-ntfy.sh"
    shutil.copy(ntfy, ROOT / "usr/local/bin")


def gather_wheels():
    """camd's own, all that it needs, and two later versions: one that works and one that cannot start."""
    pip = [sys.executable, "-m", "pip", "--quiet"]
    shutil.rmtree(ROOT / "srv" / "camd", ignore_errors=True)
    run(*pip, "wheel", "--no-deps", "--wheel-dir", ROOT / "srv" / "camd", CHECKOUT)
    [wheel] = (ROOT / "srv" / "camd").iterdir()
    pins = subprocess.check_output(
        ["sh", "-c", f". deploy/platform.sh; numpy_constraints {NUMPY}"], cwd=CHECKOUT, text=True
    )
    target = ["--only-binary", ":all:", "--python-version", PYTHON, "--dest", WHEELS]
    run(*pip, "download", *target, f"{wheel}[second-look]", *pins.split())
    fetching._download(WHEELS)
    _copy_as_version(wheel, "90.0", {})
    _copy_as_version(wheel, "91.0", {"camd/service/daemon.py": b"raise SystemExit(1)\n"})
    return wheel


def _copy_as_version(wheel, version, replaced):
    old = wheel.name.split("-")[1]
    with (
        zipfile.ZipFile(wheel) as source,
        zipfile.ZipFile(wheel.with_name(wheel.name.replace(old, version)), "w") as copy,
    ):
        for name in source.namelist():
            data = replaced.get(name) or source.read(name)
            if ".dist-info/" in name:
                name, data = name.replace(old, version), data.replace(old.encode(), version.encode())
            copy.writestr(name, data)


def build():
    """Returns the kernel's command line, as deploy/flash.py left it."""
    bootstrap()
    wheel, boot = gather_wheels(), ROOT / "boot" / "firmware"
    shutil.rmtree(boot, ignore_errors=True)
    write_card(boot, "trixie")
    (boot / "cmdline.txt").write_text(CMDLINE)
    (WORK / "camd.toml").write_text(SETTINGS)
    options = ["--wheel", wheel, "--config", WORK / "camd.toml", "--profile", "outdoor"]
    run(CHECKOUT / "deploy" / "image.sh", ROOT, *options, env=CHROOT_ENVIRONMENT)
    assert not (boot / "camd-code.txt").exists() and not any((ROOT / "etc/camd").iterdir())

    # Leave it to the card's hook to set up the first boot, as on a stock system.
    run("systemctl", "--root", ROOT, "disable", "camd-boot.service")
    (ROOT / "etc/systemd/system/camd-boot.service").unlink()
    run(sys.executable, CHECKOUT / "deploy" / "flash.py", boot, *options)
    (boot / "camd" / wheel.name).unlink()

    for name in ("root.img", "boot.img"):
        (WORK / name).unlink(missing_ok=True)
    run("mkfs.ext4", "-q", "-d", ROOT, WORK / "root.img", "6G")
    run("mkfs.vfat", "-C", WORK / "boot.img", 65536)
    run("mcopy", "-s", "-i", WORK / "boot.img", *boot.iterdir(), "::")
    return (boot / "cmdline.txt").read_text().strip()
