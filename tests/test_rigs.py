"""A daemon must not look cheap by leaving its work to children."""

import subprocess
import sys

from rigs.processes import children, cpu_seconds

FAMILY = """
import os, sys, time
for stays in (False, True):
    if not os.fork():
        while time.process_time() < 0.3:
            pass
        if stays:
            print(flush=True)
            sys.stdin.read()
        os._exit(0)
    os.wait()
"""


def test_the_cpu_of_living_and_ended_children_counts():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-S", "-c", FAMILY], **pipes) as parent:
        parent.stdout.readline()
        [child] = children(parent.pid)
        assert 0.25 < cpu_seconds(child) < 0.4
        assert 0.55 < cpu_seconds(parent.pid) < 0.85
