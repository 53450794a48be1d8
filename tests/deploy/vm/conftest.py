"""A guest's steps build on one another, so those after a failed one are skipped."""

import pytest

failed = set()


def pytest_runtest_makereport(item, call):
    if call.excinfo:
        failed.add(item.path)


def pytest_runtest_setup(item):
    if item.path in failed:
        pytest.skip("an earlier step failed")
