"""Runs a test in a network namespace of its own, which no packet can leave."""

import os
import shutil
import socket
import subprocess
import sys

from tests.support.broker import require
from tests.support.paths import CHECKOUT

INTERFACE = "camd0"
# Not --map-root-user: mosquitto would try to drop privileges that it does not have.
_UNSHARE = ["unshare", "--net", *(["--map-current-user", "--keep-caps"] if os.geteuid() else [])]
_OUTER = "CAMD_TEST_OUTER_NAMESPACE"
# Both ends of the cable stay inside. They get no IPv6 address: it would arrive a second or two late, and
# Chromium drops its requests whenever an address changes.
_SET_UP = f"""
ip link set lo up
ip link add {INTERFACE} type veth peer name camd1
ip link set {INTERFACE} addrgenmode none
ip link set camd1 addrgenmode none
ip address add 192.0.2.1/24 dev {INTERFACE}
ip link set {INTERFACE} up multicast on
ip link set camd1 up
"""


def is_inside():
    here = os.readlink("/proc/self/ns/net")
    return os.environ.get(_OUTER, here) != here and INTERFACE in dict(socket.if_nameindex()).values()


def run_inside(test):
    """`test` is a pytest node id. It must pass, and not merely be skipped."""
    works = shutil.which("unshare") and not _run("true").returncode
    require(works, "iproute2, or the right to make a network namespace,")
    done = _run(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test)
    require("1 skipped" not in done.stdout, f"what {test} needs")
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout + done.stderr


def _run(*command):
    return subprocess.run(
        [*_UNSHARE, "sh", "-ec", f'{_SET_UP}exec "$@"', "sh", *command],
        env=os.environ | {_OUTER: os.readlink("/proc/self/ns/net")},
        cwd=CHECKOUT,
        capture_output=True,
        text=True,
    )
