"""A QEMU guest with no network card, driven over a serial line."""

import base64
import os
import re
import select
import shlex
import subprocess
import time
from pathlib import Path

from tests.deploy.vm.disks import CMDLINE, CPU, ROOT, WORK

PATIENCE = 1800
"""Seconds, for an emulated CPU on a loaded machine."""


class Guest:
    def __init__(self, name, with_hook=True):
        """On its own copy of the disks. Without the card's hook, the first boot sets nothing up."""
        self._folder = WORK / name
        self._folder.mkdir(exist_ok=True)
        subprocess.run(["cp", "--sparse=always", *WORK.glob("*.img"), self._folder], check=True)
        self._power_on((ROOT / "boot/firmware/cmdline.txt").read_text() if with_hook else CMDLINE)

    def _power_on(self, cmdline, devices=()):
        has_kvm = os.access("/dev/kvm", os.W_OK) and re.search("vmx|svm", Path("/proc/cpuinfo").read_text())
        command = ["qemu-system-x86_64", "-accel", "kvm" if has_kvm else "tcg", "-cpu", CPU, "-m", "1024"]
        command += ["-nic", "none", "-display", "none", "-monitor", "none", "-no-reboot"]
        command += ["-kernel", ROOT / "vmlinuz", "-initrd", ROOT / "initrd.img", "-append", cmdline.strip()]
        for device in devices:
            command += ["-device", device]
        for disk in ("root.img", "boot.img"):
            command += ["-drive", f"file={self._folder / disk},format=raw,if=virtio,cache=unsafe"]
        command += ["-serial", f"file:{self._folder / 'console.log'}", "-serial", "stdio"]
        self._qemu = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        try:
            self._answer()
            # Byte-compiling numba would take an emulated CPU many minutes at each upgrade.
            self.run("echo 'compile = false' >>/etc/pip.conf")
            self.run(
                "rm /srv/wheels/mediapipe-*"
            )  # The image has the model. From here on, no fetch succeeds.
            self.run("rm -r /var/lib/apt/lists/*; : >/etc/apt/sources.list")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self._qemu.kill()
        self._qemu.communicate()

    def reboot(self):
        self.restarts_itself_after("systemctl poweroff")

    def restarts_itself_after(self, script, devices=(), timeout=PATIENCE):
        """QEMU ends at a reset, and is started again with those devices."""
        cmdline = self.run("cat /boot/firmware/cmdline.txt")
        self.run(
            f"sync; systemd-run --on-active=3 --timer-property=AccuracySec=1 sh -c {shlex.quote(script)}"
        )
        self._qemu.communicate(timeout=timeout)
        self._power_on(cmdline, devices)
        self._answer()

    def cut_the_power(self):
        cmdline = self.run("cat /boot/firmware/cmdline.txt")
        self.__exit__()
        self._power_on(cmdline)
        self._answer()

    def attempt(self, script):
        """Returns the exit status and the output."""
        self._qemu.stdin.write(base64.b64encode(script.encode()) + b"\n")
        self._qemu.stdin.flush()
        return self._answer()

    def run(self, script, quiet=False):
        status, output = self.attempt(script)
        if status or not quiet:
            print(f"$ {script}\n{output}")
        assert status == 0
        return output

    def wait_until(self, script, timeout=300):
        deadline = time.monotonic() + timeout
        while self.attempt(script)[0]:
            assert time.monotonic() < deadline, self.run("journalctl -n 60 -u 'camd*'")
            time.sleep(10)  # Asking costs an emulated CPU dearly.

    def show(self, name, unit="camd"):
        return self.run(f"systemctl show --value -p {name} {unit}")

    def _answer(self):
        assert select.select([self._qemu.stdout], [], [], PATIENCE)[0], f"see {self._folder / 'console.log'}"
        status, _, output = self._qemu.stdout.readline().strip().partition(b" ")
        assert status, f"the guest stopped: see {self._folder / 'console.log'}"
        return int(status), base64.b64decode(output).decode(errors="replace").strip()
