"""A board does without what only tools import."""

import re
import subprocess
import sys
from importlib import metadata

from camd.cli.main import COMMANDS, TOOLS_MODULES
from camd.config.toml_text import read_toml
from deploy.requirements import FOR_TOOLS, chosen
from tests.support.paths import CHECKOUT

TOOLS = ("analyze", "eval", "study", "unwarp")
WITHOUT = f"""
import importlib, pathlib, sys
sys.modules.update(dict.fromkeys({list(TOOLS_MODULES)}))
from camd.cli.main import main
"""


def test_the_daemons_requirements_are_the_projects_less_the_tools():
    declared = read_toml(CHECKOUT / "pyproject.toml")["project"]["dependencies"]
    extras = ["amqtt>=0.11.2; extra == 'demo'", "scipy; extra == 'dev'"]
    left_out = set(declared) - set(chosen(declared + extras, []))
    assert {entry.partition(">")[0] for entry in left_out} == FOR_TOOLS
    assert set(chosen(declared + extras, [])) < set(declared)
    assert chosen(declared + extras, ["demo"]) == ["amqtt>=0.11.2"]


def test_all_but_the_tools_import_without_them():
    commands = [f"camd.cli.{it.replace('-', '_')}" for it in COMMANDS if it not in TOOLS]
    others = [
        ".".join(path.relative_to(CHECKOUT).with_suffix("").parts)
        for path in CHECKOUT.glob("camd/*/**/*.py")
        if path.relative_to(CHECKOUT).parts[1] not in ("cli", "tools")
    ]
    code = f"{WITHOUT}for name in {commands + others}: importlib.import_module(name)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_tool_says_how_to_get_what_it_lacks():
    code = f"{WITHOUT}print([main([name, '--help']) for name in {TOOLS}])"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert result.stdout == "[1, 1, 1, 1]\n"
    assert result.stderr.count("needs OpenCV") == result.stderr.count("--with-tools") == 4


def test_nothing_advises_installing_camd_by_name():
    """On PyPI that name is another project's."""
    advice = re.compile(
        r"""install( --?[\w-]+)* ['"]?camd\[|pip install( --?[\w-]+)* ['"]?camd(?![\w-])|its extra"""
    )
    patterns = ("README.md", "docs/**/*.md", "camd/**/*.py", "camd/**/*.js", "deploy/*.*", "examples/*.py")
    paths = [path for pattern in patterns for path in CHECKOUT.glob(pattern)]
    assert [path.name for path in paths if advice.search(path.read_text())] == []


def test_only_the_tested_numba_is_accepted_and_the_release_is_built_with_it():
    major, minor = map(int, metadata.version("numba").split(".")[:2])
    tested = f"numba>={major}.{minor},<{major}.{minor + 1}"
    assert tested in chosen(read_toml(CHECKOUT / "pyproject.toml")["project"]["dependencies"], [])
    script = ["sh", "-c", ". deploy/debian_python.sh; tested_numba"]
    assert subprocess.check_output(script, cwd=CHECKOUT, text=True) == f"{tested}\n"
