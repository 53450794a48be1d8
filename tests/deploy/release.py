"""A release for the installer's steps to work on: this Python, with a stand-in for pip."""

import os
import subprocess
import sys

from tests.support.paths import CHECKOUT

PACKAGE = "lib/python3.11/site-packages/camd"
CARE, OUTDOOR, LOOK, CLASSIFIER = (
    f" --profile {name}" for name in ("indoor-care", "outdoor", "second-look", "classifier")
)


class Release:
    def __init__(self, prefix, package):
        """Its Python finds only the model of that package."""
        self.prefix, self.folder, self.settings = prefix, prefix / "release", prefix / "camd.toml"
        self.fetched = self.folder / PACKAGE / package / "fetched"
        self.last_fetched = prefix / "current" / PACKAGE / package / "fetched"
        self.fetched.parent.mkdir(parents=True)
        (self.folder / "bin").mkdir()
        (self.folder / "deploy").symlink_to(CHECKOUT / "deploy")
        self.settings.touch()
        self.program("python", f'CAMD_MODEL_DIR="{self.fetched}" exec "{sys.executable}" "$@"')
        self.program("camd", f'exec "{sys.executable}" -m camd "$@"')
        self.program("pip", f'for last; do :; done; cp "$last" "{prefix}/asked"')

    def program(self, name, script):
        (self.folder / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (self.folder / "bin" / name).chmod(0o755)

    def call(self, function, *arguments):
        """As install.sh would, which any failure ends. No download succeeds."""
        script = (
            "for part in software service second_look classifier; do . deploy/$part.sh; done; "
            'PREFIX=$1 SETTINGS=$2; shift 2; as_camd() { "$@"; }; "$@"'
        )
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
        environment |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "HF_ENDPOINT": "nowhere"}
        environment["PYTHONPATH"] = str(CHECKOUT)
        command = ["sh", "-euc", script, "sh", self.prefix, self.settings, function, self.folder, *arguments]
        options = {"cwd": CHECKOUT, "env": environment, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.check_output(command, **options).rstrip("\n")
