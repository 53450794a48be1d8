"""The processes that a daemon starts."""

import subprocess
from contextlib import suppress
from pathlib import Path


def model_children(command, model):
    words = ["pgrep", "--parent", str(command.process.pid), "--full", f"{model.package}.child"]
    return list(map(int, subprocess.run(words, capture_output=True).stdout.split()))


def is_alive(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False
