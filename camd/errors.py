"""Errors whose message is written for the user."""

from camd.printable import printable


class CamdError(Exception):
    """A failure at run time. Commands print it and exit with `exit_status`."""

    exit_status = 1

    def for_terminal(self) -> str:
        return f"camd: {printable(str(self))}"


class SettingsError(CamdError):
    """A mistake in the settings or arguments."""

    exit_status = 2


class SettingsMistakes(SettingsError):
    """One on each line. The lines are made printable before they are joined."""

    def for_terminal(self) -> str:
        return f"camd: {self}"


class BudgetError(SettingsError):
    """Settings that cannot fit the memory they allow."""


class SourceError(CamdError):
    """A camera or file that gives no usable picture."""
