"""A crash inside bwmult is told from a fault of the design, and from bad input."""

import pytest

from bw_flow.cli import main


@pytest.fixture(autouse=True)
def crash(monkeypatch):
    monkeypatch.setattr("bw_flow.kinds.cores.Core.dut", lambda *_: 1 / 0)


def test_a_fault_of_our_own_is_not_blamed_on_the_design(capsys):
    status = main(["sim", "--pair=1,1"])
    message = capsys.readouterr().err
    assert status == 2
    assert "a fault in bwmult itself" in message
    assert "Traceback" not in message


def test_no_test_can_take_it_for_bad_input(sim):
    with pytest.raises(AssertionError, match="a fault in bwmult itself"):
        sim("--pair=1,1")
