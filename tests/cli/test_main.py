import pytest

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
