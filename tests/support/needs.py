"""The marker `needs`, for tests of tools that only root can install.

A test whose tool is missing is skipped, and the run ends by naming it. Under --require-tools, it fails.
"""

import shutil
from collections import Counter
from pathlib import Path

import pytest

_LACKS = "this machine lacks Debian's"

PACKAGES = {
    "ghdl": lambda: shutil.which("ghdl"),
    "lcov": lambda: shutil.which("genhtml"),
    "nextpnr-ice40": lambda: shutil.which("nextpnr-ice40"),
    "opensta": lambda: shutil.which("sta"),
    "qflow-tech-osu018": Path("/usr/share/qflow/tech/osu018").is_dir,
}
"""For each Debian package, a function that says whether its tool is there."""


def pytest_addoption(parser):
    parser.addoption("--require-tools", action="store_true", help="Fail a test whose tool is missing.")


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(*packages): the test needs the tools of these Debian packages")


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    needed = {package for marker in item.iter_markers("needs") for package in marker.args}
    missing = sorted(package for package in needed if not PACKAGES[package]())
    if not missing:
        return
    reason = f"{_LACKS} {' and '.join(missing)}"
    if item.config.getoption("--require-tools"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.hookimpl(trylast=True)
def pytest_unconfigure(config):
    """Name the tests that did not run. This hook comes after pytest's own last line."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter is None or hasattr(config, "workerinput"):
        return
    left_out = Counter()
    for report in reporter.stats.get("skipped", []):
        _file, _line, reason = report.longrepr
        if _LACKS in reason:
            test = report.nodeid.partition("[")[0]
            left_out[reason.removeprefix("Skipped: "), test] += 1
    for reason in sorted({reason for reason, _ in left_out}):
        reporter.write_line(f"NOT RUN, because {reason}:", yellow=True)
        for (other_reason, test), cases in sorted(left_out.items()):
            if other_reason == reason:
                reporter.write_line(f"  {test} ({cases} cases)" if cases > 1 else f"  {test}")
    if left_out:
        reporter.write_line(".ci/run installs these packages, and runs every test.", yellow=True)
