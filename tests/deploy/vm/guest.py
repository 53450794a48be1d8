"""A QEMU guest with no network card, driven over a serial line."""

import base64
import os
import re
import select
import subprocess
import time
from pathlib import Path

from tests.deploy.vm.disks import CPU, ROOT, WORK

PATIENCE = 1800
"""Seconds, for an emulated CPU on a loaded machine."""


class Guest:
    def __init__(self, cmdline):
        self._power_on(cmdline)

    def _power_on(self, cmdline):
        has_kvm = os.access("/dev/kvm", os.W_OK) and re.search("vmx|svm", Path("/proc/cpuinfo").read_text())
        command = ["qemu-system-x86_64", "-accel", "kvm" if has_kvm else "tcg", "-cpu", CPU, "-m", "1024"]
        command += ["-nic", "none", "-display", "none", "-monitor", "none", "-no-reboot"]
        command += ["-kernel", ROOT / "vmlinuz", "-initrd", ROOT / "initrd.img", "-append", cmdline]
        for disk in ("root.img", "boot.img"):
            command += ["-drive", f"file={WORK / disk},format=raw,if=virtio,cache=unsafe"]
        command += ["-serial", f"file:{WORK / 'console.log'}", "-serial", "stdio"]
        self._qemu = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        try:
            self._answer()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self._qemu.kill()
        self._qemu.communicate()

    def reboot(self):
        cmdline = self.run("cat /boot/firmware/cmdline.txt")
        self.run("systemd-run --on-active=1 --timer-property=AccuracySec=1 systemctl poweroff")
        self._qemu.communicate(timeout=PATIENCE)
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
        assert select.select([self._qemu.stdout], [], [], PATIENCE)[0], f"see {WORK / 'console.log'}"
        status, _, output = self._qemu.stdout.readline().strip().partition(b" ")
        assert status, f"the guest stopped: see {WORK / 'console.log'}"
        return int(status), base64.b64decode(output).decode(errors="replace").strip()
