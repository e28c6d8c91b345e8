"""A test may skip where a program is missing, and says which. In CI nothing may be missing."""

import os

import pytest

pytest.register_assert_rewrite("tests.support", "tests.solver.model.tiny")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))


def _fail_a_skip_in_ci(report):
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI") == "true":
        _path, _line, reason = report.longrepr
        report.outcome = "failed"
        report.longrepr = f"{reason} (with CI=true, a skip is a failure)"
    return report
