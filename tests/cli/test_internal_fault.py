"""A crash inside bwmult is told from a fault of the design, and from bad input."""

import json

import pytest

from bw_flow.cli import main
from bw_flow.errors import INTERNAL_FAULT

MULTIPLIER = "module m (input signed [1:0] a, b, output [3:0] p); assign p = a * b; endmodule"


def crash(*_arguments, **_keywords):
    raise ZeroDivisionError


@pytest.fixture
def crash_in_a_core(monkeypatch):
    monkeypatch.setattr("bw_flow.kinds.cores.Core.dut", crash)


@pytest.mark.usefixtures("crash_in_a_core")
def test_a_fault_of_our_own_is_not_blamed_on_the_design(capsys, tmp_path):
    status = main(["sim", "--pair=1,1", "--out", str(tmp_path)])
    message = capsys.readouterr().err
    assert status == 2
    assert "a fault in bwmult itself" in message
    assert "Traceback" not in message
    (report,) = tmp_path.glob("*.html")
    assert "a fault in bwmult itself" in report.read_text()


@pytest.mark.usefixtures("crash_in_a_core")
def test_no_test_can_take_it_for_bad_input(sim):
    with pytest.raises(AssertionError, match="a fault in bwmult itself"):
        sim("--pair=1,1")


@pytest.mark.parametrize("step", ["read_user_design", "Mark.of"], ids=["in the check", "after the check"])
def test_each_reports_it_in_the_designs_line(capsys, monkeypatch, write, step):
    monkeypatch.setattr(f"bw_flow.commands.each.{step}", crash)
    status = main(["sim", "--each", str(write(MULTIPLIER)), "--pair=1,1", "--json"])
    printed = capsys.readouterr()
    (line,) = json.loads(printed.out)["each"]
    assert status == 2
    assert line["cause"].startswith(f"{INTERNAL_FAULT}: ZeroDivisionError()")
    assert INTERNAL_FAULT in printed.err
