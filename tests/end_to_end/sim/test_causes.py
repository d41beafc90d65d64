"""Causes that take a real simulation to show."""

import pytest


def multiplier(m, n, body, width=None):
    ports = f"input signed [{m - 1}:0] a, input signed [{n - 1}:0] b, output [{(width or m + n) - 1}:0] p"
    return f"module m ({ports});\n{body}\nendmodule\n"


def test_a_wide_output_needs_the_constant_in_every_upper_bit(sim, write):
    array = """
      function [3:0] row(input [3:0] x, input y); row = (x & {4{y}}) ^ 4'b1000; endfunction
      assign p = row(a, b[0]) + {row(a, b[1]), 1'b0} + {row(a, b[2]), 2'b0} + {~row(a, b[3]), 3'b0} + 8'h90;"""
    run = sim(write(multiplier(4, 4, array, width=12)))
    assert "a one in every bit from 7 up, and lacks bits 8 to 11" in run.json["diagnosis"][0]["message"]


def test_one_exception_among_many_outputs_rules_a_cause_out(sim, write):
    """The exception is a right product, so it is in no list of mismatches."""
    run = sim(write(multiplier(8, 8, "assign p = a * b + (a == 93 && b == -77 ? 0 : 4);")), "--jobs=2")
    assert (run.json["mismatches"], run.kinds) == (65535, ["unexplained"])


def test_unexplained_shows_what_failures_share(sim, write):
    run = sim(write(multiplier(6, 6, "assign p = a * b + (a[1] && !a[2] && b[3] ? 64 : 0);")))
    assert "Every failure has a[2] = 0, a[1] = 1 and b[3] = 1" in run.json["diagnosis"][0]["message"]


@pytest.mark.parametrize("listed", ["a", "b"])
def test_an_input_missing_from_a_sensitivity_list_is_caught(sim, write, listed):
    run = sim(write(multiplier(24, 24, f"reg [47:0] s; always @({listed}) s = a * b; assign p = s;")), "--vectors=500")
    assert run.status == 1
    assert "sensitivity list" in run.json["diagnosis"][0]["message"]
