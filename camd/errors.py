"""Errors whose message is written for the user."""


class CamdError(Exception):
    """A failure at run time. Commands print it and exit with `exit_status`."""

    exit_status = 1


class SettingsError(CamdError):
    """A mistake in the settings or arguments."""

    exit_status = 2


class BudgetError(SettingsError):
    """Settings that cannot fit the memory they allow."""


class SourceError(CamdError):
    """A camera or file that gives no usable picture."""
