"""What a design with a start says that it accepts: starts while it is free, and other inputs after a start."""

import pytest

from tests.support.batches import edited
from tests.support.clocked_designs import BUSY_START_DONE

CHECKS_ITS_INPUTS = edited(BUSY_START_DONE, "done <= 0;", "done <= 0; if (run && {a, b} != {x, y}) $fatal;")
WITH_A_LIVE_SIGN = edited(
    edited(BUSY_START_DONE, "rst, start,", "rst, start, is_signed,"),
    "p <= x * y;",
    "if (is_signed) p <= x * y; else p <= $unsigned(x) * $unsigned(y);",
)


@pytest.mark.parametrize(
    ("text", "note"),
    [(BUSY_START_DONE, "need not be held"), (CHECKS_ITS_INPUTS, "they must be held")],
    ids=["taken", "live"],
)
def test_a_note_says_whether_the_inputs_must_be_held(sim, write, text, note):
    run = sim(write(text), "--vectors=32")
    assert run.status == 0, run.err
    assert note in run.err


def test_sim_and_prove_have_the_same_conditions_and_held_settles_them(bwmult, write):
    path = write(edited(WITH_A_LIVE_SIGN, "busy = run", "busy = run && n > 0"))
    for command in (["sim", path, "--vectors=32"], ["prove", path]):
        run = bwmult(*command)
        assert run.status == 3, run.out
        assert "with a start lost although busy is low; is_signed held after the start" in run.out
        assert run.out.rstrip().endswith(" --held")
        assert bwmult(*command, "--held").status == 0


def test_a_further_run_that_goes_wrong_is_a_condition(sim, write):
    """The few vectors of this run miss the fault. The further runs meet it, and so tell nothing about starts."""
    path = write(edited(BUSY_START_DONE, "p <= x * y;", "p <= x == 5 ? 0 : x * y;"))
    levels = ["--port=start=start:pulsed:high", "--port=reset=rst:high"]  # They shorten the search for ports.
    run = sim(path, "--vectors=4", *levels)
    assert run.status == 3, run.err
    assert "early starts untried" in run.err
    assert sim(path, "--pair=3,2", *levels).status == 0


def test_a_start_that_wins_over_the_reset_at_every_second_clock(sim, write):
    text = edited(BUSY_START_DONE, "if (rst) run <= 0;", "if (rst) begin run <= start && run === 0; n <= 0; end")
    assert sim(write(text), "--vectors=128").status == 1


def test_a_done_that_comes_one_clock_after_an_early_start_is_the_new_one(sim, write):
    design = write(
        """module m (input clk, rst, start, input signed [3:0] a, b, output ready, output reg [7:0] p, output reg done);
             assign ready = !done;
             always @(posedge clk) begin done <= !rst && start && ready; if (start && ready) p <= a * b; end
           endmodule"""
    )
    run = sim(design, "--vectors=32")
    assert run.status == 0, run.err
