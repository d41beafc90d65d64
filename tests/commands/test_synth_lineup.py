"""The simulation of a user's design before `bwmult synth` measures it."""

import pytest

from bw_flow.commands import synth_lineup
from bw_flow.commands.user_design import UserDesign
from bw_flow.design.notes import TimeRanOut
from bw_flow.results.summary import conditions_of

FLAGS = {"jobs": 1, "max_error": None, "sim": None}
COMBINATIONAL = "module m (input signed [7:0] a, b, output [15:0] p); assign p = a * b; endmodule"
PIPELINE = """module m (input clk, rst, input signed [7:0] a, b, output reg [15:0] p);
  always @(posedge clk) if (rst) p <= 0; else p <= a * b;
endmodule"""


@pytest.fixture(autouse=True)
def no_time(monkeypatch):
    monkeypatch.setattr(synth_lineup, "SIMULATION_SECONDS", 0)


def test_it_is_only_a_note_that_our_own_time_ran_out(write):
    run = synth_lineup._simulate_source(UserDesign([write(COMBINATIONAL)]).dut(), FLAGS)
    assert [type(note) for note in run.notes] == [TimeRanOut]


def test_the_tests_of_resets_and_stalls_are_run_however_slow_the_design_is(write, monkeypatch):
    # A design that is really too slow for them would take seconds, so every run of our own size is said to lack them.
    monkeypatch.setattr("bw_flow.check.verdict._lacks_long_checks", lambda _dut, settings, _run: not settings.sized)
    run = synth_lineup._simulate_source(UserDesign([write(PIPELINE)]).dut(), FLAGS)
    assert (run.verdict, run.vectors) == ("pass", 128)
    assert not conditions_of(run)
