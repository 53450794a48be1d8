import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest
import tomlkit

from camd import __version__
from camd.cli.main import COMMANDS, main


def test_a_mistake_in_the_settings_exits_2(tmp_path, capsys):
    path = tmp_path / "home.toml"
    path.write_text("[camera]\nsorce = 'demo:'\n")
    assert main(["run", "--config", str(path)]) == 2
    assert capsys.readouterr().err == f"camd: {path}: camera.sorce: unknown key. Did you mean source?\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_the_settings_options(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert {"--config", "--profile", "--set"} <= set(capsys.readouterr().out.split())


@pytest.mark.parametrize("words", [[], ["rnu"], ["run", "--confg", "x"]])
def test_a_mistake_in_the_arguments_exits_2(words):
    with pytest.raises(SystemExit, match="2"):
        main(words)


def test_the_version_is_the_projects(capsys):
    project = tomlkit.parse((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"camd {project['version']}\n" == f"camd {__version__}\n"


def test_a_checkout_that_is_not_installed_has_no_version(monkeypatch, capsys):
    monkeypatch.setattr(metadata.Distribution, "discover", lambda **_: iter(()))
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr() == ("camd unknown (not installed)\n", "")


def test_the_version_is_not_looked_up_unless_asked_for():
    program = (
        "import sys; sys.modules['importlib.metadata'] = None; "  # Importing it now raises.
        "from camd.cli.main import main; main(['run', '--help'])"
    )
    subprocess.run([sys.executable, "-c", program], check=True, stdout=subprocess.DEVNULL)
