"""The bench's timeout is a guess: a design that answers later passes, and one that never answers fails."""

import pytest

from tests.support.batches import edited

STREAM = """
module m (input clk, rst, in_valid, output in_ready, input signed [7:0] a, b,
          output out_valid, input out_ready, output reg signed [15:0] p);
  reg run, full; reg [11:0] n;
  assign in_ready = !run && !full;
  assign out_valid = full;
  always @(posedge clk)
    if (rst) {run, full} <= 0;
    else if (in_ready && in_valid) begin run <= 1; p <= a * b; n <= a == 77 && b == 3 ? 2500 : 1; end
    else if (run && n != 0) n <= n - 1;
    else if (run) {run, full} <= 2'b01;
    else if (out_ready) full <= 0;
endmodule
"""
START_DONE = """
module m (input clk, start, input signed [7:0] a, b, output reg done = 0, output reg signed [15:0] p);
  reg [11:0] n = 0;
  always @(posedge clk) begin
    done <= n == 1;
    if (start) begin p <= a * b; n <= a == 77 && b == 3 ? 2500 : 2; end
    else if (n != 0) n <= n - 1;
  end
endmodule
"""
ONE_SLOW_PAIR = ["--pair=77,3", *(f"--pair={a},5" for a in range(31))]


def test_a_slow_result_of_a_stream_is_no_failure(sim, write):
    run = sim(write(STREAM), *ONE_SLOW_PAIR)
    assert run.status == 0, run.err
    assert "--latency 2" in run.err


def test_a_slow_done_is_no_failure(sim, write):
    run = sim(write(START_DONE), *ONE_SLOW_PAIR)
    assert run.status == 0, run.err
    assert "--latency 2" in run.err


def test_a_slow_result_is_judged(sim, write):
    run = sim(write(edited(START_DONE, "n <= n - 1;", "begin n <= n - 1; if (n == 9) p <= 0; end")), *ONE_SLOW_PAIR)
    assert run.status == 1, run.err
    assert "never comes" not in run.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("n <= n - 1", "n <= n == 9 ? n : n - 1", "never comes: it was awaited for 70,000 clocks"),
        ("out_valid = full", "out_valid = full && out_ready", "out_valid waits for out_ready"),
    ],
    ids=["hangs", "waits for ready"],
)
def test_a_stream_that_never_answers_fails(sim, write, old, new, words):
    pairs = ONE_SLOW_PAIR if "never" in words else ["--pair=3,5"]
    run = sim(write(edited(STREAM, old, new)), *pairs)
    assert run.status == 1, run.err
    assert words in run.err


def test_an_answer_later_than_the_stated_latency_is_a_condition(sim, write):
    run = sim(write(START_DONE), *ONE_SLOW_PAIR, "--latency=3")
    assert run.status == 3, run.err
    assert "--latency says 3" in run.err


def test_early_starts_are_offered_to_a_slow_design_too(sim, write):
    text = edited(START_DONE, "output reg done", "output busy, output reg done")
    text = edited(text, "  always", "  assign busy = n > 2;\n  always")
    run = sim(write(edited(text, "if (start)", "if (start && n == 0)")), *ONE_SLOW_PAIR)
    assert run.status == 3, run.err
    assert "a start lost although busy is low" in run.err
