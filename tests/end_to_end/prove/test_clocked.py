"""`bwmult prove` on designs with a start, and on accumulators. It finds their ports itself."""

import re
import shlex

import pytest

from tests.support.paths import ROOT
from tests.support.proving import clocked_module, limit_polynomials


def test_a_design_with_a_start_is_proven(bwmult, write):
    proof = bwmult("prove", write(clocked_module("booth2")), "-PN=4", "--json")
    assert proof.status == 0, proof.err
    assert "after 5 clock edges" in proof.json["claim"]


def test_the_claim_says_what_the_reset_of_an_accumulator_needs(bwmult, write):
    design = write("""module m (input clk, clr, en, input signed [3:0] a, b, output reg signed [9:0] acc);
      always @(posedge clk) if (en) acc <= clr ? 10'sd0 : acc + a * b;
    endmodule""")
    assert "a reset with enable starts the sum at 0" in bwmult("prove", design, "--accumulate").out


RARE = "a == 12'h234 && b == 12'hbef"


@pytest.mark.parametrize(
    ("top", "edits", "flags"),
    [
        pytest.param("shift_add", {"p    <= 0;": f"p    <= {RARE};"}, [], id="one pair"),
        pytest.param("mac", {"a * b;": f"a * b + $signed({{1'b0, {RARE}}});"}, ["--accumulate"], id="one term"),
    ],
)
def test_a_rare_fault_fails_and_so_does_its_replay(bwmult, write, monkeypatch, top, edits, flags):
    limit_polynomials(monkeypatch)
    proof = bwmult("prove", write(clocked_module(top, edits)), "-PN=12", *flags, "--json")
    assert proof.status == 1, proof.err
    assert proof.json["claim"] == ""
    _, *replay = shlex.split(proof.json["replay"])
    assert bwmult(*replay).status == 1


def test_the_manuals_commands_prove_each_operation_of_rv32m(bwmult, monkeypatch):
    monkeypatch.chdir(ROOT)
    commands = set()
    for page in (ROOT / "docs").rglob("*.md"):
        commands.update(re.findall(r"^bwmult (prove examples/rv32m .*)", page.read_text(), re.MULTILINE))
    assert len(commands) == 4
    for command in sorted(commands):
        assert bwmult(*command.split()).status == 0, command
