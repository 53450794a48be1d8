import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from camd.runtime.child import python_command, run_child, start_child
from tests.support.broker import eventually

PROGRAM = """
import os, time
from camd.runtime.child import ignore_stop_signals, take_stdout

def main(*words):
    ignore_stop_signals()
    answers = take_stdout()
    print("a library's chatter", flush=True)
    answers.write(" ".join([str(os.getpid()), *words]).encode() + b"\\n")
    answers.flush()
    time.sleep(600)
"""
PARENT = """
import time
from camd.runtime.child import python_command, start_child

def main():
    with start_child(python_command("sleeper"), stdout=None):
        time.sleep(600)
"""


@pytest.fixture(autouse=True)
def _programs(tmp_path, monkeypatch):
    (tmp_path / "sleeper.py").write_text(PROGRAM)
    (tmp_path / "parent.py").write_text(PARENT)
    monkeypatch.syspath_prepend(tmp_path)


def is_alive(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def test_a_child_is_quiet_and_is_killed_and_reaped_with_its_block(capfd):
    command = python_command("sleeper", 7, "é")
    with pytest.raises(KeyError), start_child(command, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline().decode() == f"{child.pid} 7 é\n"
        child.terminate()
        raise KeyError
    assert child.returncode == -signal.SIGKILL
    assert tuple(capfd.readouterr()) == ("", "")


def test_a_child_imports_nothing_from_the_current_folder(tmp_path):
    (elsewhere := tmp_path / "elsewhere").mkdir()
    for name in "camd", "sleeper", "subprocess":
        (elsewhere / f"{name}.py").write_text("raise SystemExit")
    with start_child(python_command("sleeper"), stdout=subprocess.PIPE, cwd=elsewhere) as child:
        assert int(child.stdout.readline()) == child.pid


def test_even_a_frozen_child_ends_when_its_parent_is_killed():
    with start_child(python_command("parent"), stdout=subprocess.PIPE) as parent:
        pid = int(parent.stdout.readline())
        os.kill(pid, signal.SIGSTOP)
    eventually(lambda: not is_alive(pid), 20)


@pytest.mark.parametrize(
    ("code", "failure"),
    [
        ("import sys; print('a warning', file=sys.stderr)", None),
        ("raise SystemExit('no room')", "no room"),
        ("raise SystemExit(3)", f"{sys.executable} ended with status 3"),
    ],
)
def test_a_finished_child_says_why_it_failed(code, failure):
    assert run_child([sys.executable, "-c", code]) == failure


def test_a_missing_program_is_named(tmp_path):
    assert run_child([tmp_path / "absent"]) == f"{tmp_path}/absent: No such file or directory"
