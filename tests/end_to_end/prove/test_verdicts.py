"""The verdict and the exit status of `bwmult prove`."""

import pytest

from tests.support.paths import DESIGNS
from tests.support.proving import limit_polynomials


@pytest.mark.parametrize(
    ("arguments", "status", "verdict"),
    [
        pytest.param(["--width", "5", "--adder", "PREFIX"], 0, "proven", id="core"),
        pytest.param([DESIGNS / "packaged.sv"], 0, "proven", id="systemverilog"),
        pytest.param([DESIGNS / "floating_bit.v"], 1, "fail", id="floating"),
        pytest.param(["--width", "64", "--time", "0.01"], 3, "unknown", id="time"),
        pytest.param(["--memory", "0"], 2, "error", id="bad flag"),
    ],
)
def test_each_verdict_has_its_exit_status(bwmult, arguments, status, verdict):
    proof = bwmult("prove", "--json", *arguments)
    assert proof.status == status
    assert proof.json["verdict"] == verdict


def test_the_one_wrong_pair_of_a_design_is_its_counterexample(bwmult, monkeypatch):
    limit_polynomials(monkeypatch)
    proof = bwmult("prove", "--json", DESIGNS / "rare_16.v")
    assert proof.status == 1
    assert proof.json["verdict"] == "fail"
    assert [(failure["a"], failure["b"]) for failure in proof.json["failures"]] == [("14961", "-15203")]


def test_a_port_that_is_an_enum_can_be_tied(bwmult, write):
    design = write("""package ops; typedef enum logic {SUM, PRODUCT} op_e; endpackage
        module alu import ops::*; (input op_e op, input logic signed [4:0] a, b, output logic signed [9:0] p);
          assign p = op == PRODUCT ? a * b : a + b; endmodule""")
    assert bwmult("prove", design, "--tie=op=1").status == 0
