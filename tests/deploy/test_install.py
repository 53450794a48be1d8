"""What the installer decides. `make test-vm` checks what it does."""

import os
import shutil
import socket
import subprocess

import pytest

from camd import load_settings
from tests.support.broker import require
from tests.support.paths import CHECKOUT

BOOKWORM = {"etc/os-release": 'ID=debian\nVERSION_ID="12"\n'}
TRIXIE = {"etc/os-release": 'ID=debian\nVERSION_ID="13"\n'}
UBUNTU = {"etc/os-release": 'ID=ubuntu\nID_LIKE=debian\nVERSION_ID="22.04"\n'}


def pi(system, model):
    return system | {"etc/rpi-issue": "", "proc/device-tree/model": f"Raspberry Pi {model} Rev 1.0\0"}


def jetson(l4t):
    return UBUNTU | {"etc/nv_tegra_release": f"# R{l4t} (release), REVISION: 4.0, EABI: aarch64\n"}


def dry_run(root, files, *options, architecture="arm64"):
    for name, text in (files | {"bin/dpkg": f"#!/bin/sh\necho {architecture}\n"}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    (root / "bin/dpkg").chmod(0o755)
    environment = {"CAMD_SYSROOT": str(root), "PATH": f"{root / 'bin'}:{os.environ['PATH']}"}
    command = [CHECKOUT / "deploy/install.sh", "--dry-run", *options]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("files", "system", "board"),
    [
        (pi(BOOKWORM, "Zero 2 W"), "raspberry-pi-os", "pi-zero2"),
        (pi(BOOKWORM, "3 Model B Plus"), "raspberry-pi-os", "pi3"),
        (pi(TRIXIE, "400"), "raspberry-pi-os", "pi4"),
        (pi(TRIXIE, "Compute Module 4"), "raspberry-pi-os", "pi4"),
        (pi(TRIXIE, "5 Model B"), "raspberry-pi-os", "pi5"),
        (jetson(36), "jetpack", "jetson"),
        (TRIXIE, "debian", "generic"),
    ],
)
def test_the_system_and_the_board_are_recognised(tmp_path, files, system, board):
    said = dry_run(tmp_path, files).stdout
    assert f"System: {system}\nBoard: {board}\n" in said
    assert "avahi-daemon" in said and ("libopenblas" in said) == (system != "jetpack")
    assert ("python3-picamera2" in said) == (system == "raspberry-pi-os")
    assert board == "generic" or (CHECKOUT / "profiles" / f"{board}.toml").exists()


@pytest.mark.parametrize(
    ("files", "architecture", "options", "cause"),
    [
        (pi(BOOKWORM, "4 Model B"), "armhf", [], "this system is armhf"),
        (jetson(35), "arm64", [], "L4T 35. camd needs JetPack 6"),
        ({"etc/os-release": 'ID=debian\nVERSION_ID="11"\n'}, "arm64", [], "this system is debian 11"),
        (UBUNTU, "amd64", [], "this system is ubuntu 22.04"),
        (TRIXIE, "arm64", ["--profile", 'a" b'], "expected a name"),
        (TRIXIE, "arm64", ["--config", "absent.toml"], "no such file"),
        (TRIXIE, "arm64", ["--from", "absent.whl"], "expected a wheel"),
        (TRIXIE, "arm64", ["--classifier-file", "absent.int8"], "no such file"),
        (TRIXIE, "arm64", ["--classifier-file", __file__, "--uninstall"], "cannot go with --uninstall"),
        (TRIXIE, "arm64", ["--from"], "needs a value"),
        (TRIXIE, "arm64", ["--purge"], "goes with --uninstall"),
        (TRIXIE, "arm64", ["--new-code", "--uninstall"], "cannot go with --uninstall"),
        (TRIXIE, "arm64", ["--new-code", "--software-only"], "cannot go with --software-only"),
        (TRIXIE, "arm64", ["--new-code", "--keep-software"], "no camd that takes a code"),
        (TRIXIE, "arm64", ["--with-tools", "--keep-software"], "cannot go with --keep-software"),
        (TRIXIE, "arm64", ["--rollback", "--profile", "outdoor"], "--rollback takes no other option"),
        (TRIXIE, "arm64", ["--rollback", "--keep-software"], "cannot go with --rollback"),
        (TRIXIE, "arm64", ["--uninstall", "--self-care"], "--uninstall ends self-care"),
        (TRIXIE, "arm64", ["--unistall"], "unknown option"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, files, architecture, options, cause):
    result = dry_run(tmp_path, files, *options, architecture=architecture)
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("system", "pins"),
    [
        ("1.21.5", ["numpy<2", "opencv-python-headless<4.12", "scipy<1.16"]),
        ("1.24.2", ["numpy==1.24.2", "opencv-python-headless<4.12", "scipy<1.16"]),
        ("2.2.4", ["numpy==2.2.4"]),
    ],
)
def test_the_systems_numpy_is_kept_unless_it_is_too_old(system, pins):
    require(shutil.which("dpkg"), "dpkg")
    script = f". deploy/platform.sh; numpy_constraints {system}"
    assert subprocess.check_output(["sh", "-c", script], cwd=CHECKOUT, text=True).split() == pins


def test_a_new_code_needs_no_download(tmp_path):
    assert "Action: install\n" in dry_run(tmp_path, TRIXIE, "--new-code").stdout
    installed = TRIXIE | {"opt/camd/current/deploy/claim.py": ""}
    assert "Action: keep-software\n" in dry_run(tmp_path, installed, "--new-code").stdout


@pytest.mark.parametrize(
    ("remembered", "options", "is_on"),
    [
        (None, [], False),
        (None, ["--from-card"], True),
        (None, ["--self-care"], True),
        ("on", [], True),
        ("on", ["--no-self-care"], False),
        ("off", ["--from-card"], False),
    ],
)
def test_only_a_card_s_board_gets_self_care_unasked(tmp_path, remembered, options, is_on):
    files = TRIXIE | ({"var/lib/camd-boot/self-care": f"{remembered}\n"} if remembered else {})
    said = dry_run(tmp_path, files, *options).stdout
    assert ("Self-care: on" in said) == ("unattended-upgrades" in said) == is_on


@pytest.mark.parametrize(
    ("step", "status"), [("true", 0), ("sh -c 'exit 2'", 1), ("sh -c 'exit 3'", 1), ("refuse no", 2)]
)
def test_no_tool_s_status_passes_for_a_refusal(step, status):
    script = f". deploy/platform.sh; trap 'exit_with $?' EXIT; {step}"
    assert subprocess.run(["sh", "-euc", script], cwd=CHECKOUT).returncode == status


def test_a_taken_port_is_noticed():
    with socket.create_server(("127.0.0.1", 0)) as server:
        command = ["sh", "-c", f". deploy/service.sh; port_is_free {server.getsockname()[1]}"]
        assert subprocess.run(command, cwd=CHECKOUT).returncode == 1
    assert subprocess.run(command, cwd=CHECKOUT).returncode == 0


@pytest.mark.parametrize(("free", "port"), [("true", 80), ("false", 8750)])
def test_the_page_gives_way_on_port_80(tmp_path, free, port):
    settings = shutil.copy(CHECKOUT / "deploy/camd.toml", tmp_path)
    stand_ins = f'INCOMING=$1; as_camd() {{ "$@"; }}; port_is_free() {{ {free}; }}'
    command = ["sh", "-ec", f". deploy/service.sh; {stand_ins}; avoid_a_taken_port", "sh", settings]
    assert ("port 8750" in subprocess.check_output(command, cwd=CHECKOUT, text=True)) == (port == 8750)
    assert load_settings(settings).web.listen == f"0.0.0.0:{port}"


def test_shellcheck_finds_nothing():
    require(shutil.which("shellcheck"), "shellcheck")
    scripts = [
        path for folder in ("deploy", "benchmarks", "tests") for path in CHECKOUT.glob(f"{folder}/**/*.sh")
    ] + [CHECKOUT / "deploy/flash.command"]
    result = subprocess.run(["shellcheck", "-x", *scripts], cwd=CHECKOUT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout
