"""The table in docs/settings.md is the one that the declarations give."""

import msgspec
import pytest

from camd.config.reference import COMMAND, END, START, rows, with_table
from camd.config.settings import Settings
from tests.support.paths import CHECKOUT


def test_the_page_is_as_the_code_makes_it():
    page = (CHECKOUT / "docs/settings.md").read_text(encoding="utf-8")
    assert page == with_table(page), f"run: {COMMAND}"


def test_every_key_has_a_description_that_fits_a_table():
    lacking = [row.key for row in rows() if not row.description or "|" in row.description]
    assert not lacking, f"put a string with no | under each of {lacking} in camd/config, and run: {COMMAND}"


def test_no_key_is_left_out():
    def keys(table, prefix=""):
        for name, value in table.items():
            key = prefix + name
            if key not in listed:
                yield from keys(value, f"{key}.") if isinstance(value, dict) else [key]

    listed = {row.key.strip("[]") for row in rows()}
    assert list(keys(msgspec.to_builtins(Settings()))) == []
    assert {"zone.points", "alerts.schedule.days", "alerts.inactivity.exits.name"} <= listed


def test_a_row_gives_the_default_and_what_else_is_allowed():
    values = {row.key: (row.default, row.allowed) for row in rows()}
    assert values["camera.timeout"] == ("`5`", "0.5\N{EN DASH}120")
    assert values["camera.decoder"] == ('`"auto"`', '`"software"`')
    assert values["camera.loop"] == ("`false`", "")
    assert values["camera.name"] == ("the host's name", "")
    assert values["[[zone]]"] == ("empty", "up to 12")


def test_only_what_is_between_the_markers_is_replaced():
    page = with_table(f"above\n{START}\nstale\n{END}\nbelow\n")
    assert page.startswith(f"above\n{START}\n") and page.endswith(f"{END}\nbelow\n") and "stale" not in page
    with pytest.raises(ValueError, match="needs the line"):
        with_table(f"above\n{START}\nbelow\n")
