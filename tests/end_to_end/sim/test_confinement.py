"""`--each` refuses a harmful submission, and runs an honest one. tests/sources has the refusals one by one.

Whatever a design here aims at is in the test's own folder.
"""

import pytest

from tests.support.submissions import EMPTIES_THE_VICTIM, STAR, STAR_WITH, TABLE, Classroom


@pytest.fixture
def classroom(write):
    return Classroom(write)


@pytest.fixture
def mark(bwmult):
    """Gives the lines of the table for these submissions."""
    return lambda *arguments, command="sim": bwmult(command, "--each", "--json", "--jobs=1", *arguments).json["each"]


@pytest.mark.parametrize("command", ["sim", "prove"])
def test_a_design_that_would_empty_a_file_is_refused_and_the_next_is_marked(mark, classroom, command):
    bad = classroom.submit(STAR_WITH.format(EMPTIES_THE_VICTIM))
    classroom.submit("`ifndef ONCE\n`define ONCE\n`define TIMES(x, y) x * y\n`endif", "good/times.vh")
    good = classroom.submit('`include "times.vh"\n' + STAR.replace("a * b", "`TIMES(a, b)"), "good/m.v")
    refused, marked = mark(bad.parent, good.parent, command=command)
    assert refused["status"] == 2
    assert refused["cause"].startswith(f"{bad}:2: refused: $fopen ")
    assert marked["status"] == 0
    assert classroom.victim.read_text() == TABLE


def test_without_each_the_same_design_runs(sim, classroom):
    assert sim(classroom.submit(STAR_WITH.format(EMPTIES_THE_VICTIM))).status == 0
    assert classroom.victim.read_text() == ""


def test_an_honest_submission_passes(mark, classroom):
    """Its tables are named in quotes, by a parameter, and by a parameter that differs between two instances."""
    products = [int(word, 16) for word in TABLE.split()]
    classroom.submit(TABLE, "own/data/table.hex")
    classroom.submit("\n".join(f"{product >> 2:x}" for product in products), "own/high.hex")
    classroom.submit("\n".join(f"{product & 3:x}" for product in products), "own/low.hex")
    classroom.submit("`define SAY(text) $display(text)\n", "own/say.vh")
    bench = f'module tb; integer f; m u (); {EMPTIES_THE_VICTIM}\n`include "../course/checks.vh"\nendmodule'
    classroom.submit(bench, "own/tb.v")
    text = """`timescale 1ns/1ps
      module m (input signed [1:0] a, b, output [3:0] p);
        `include "say.vh"
        parameter FILE = "data/table.hex";  // not $fopen
        reg [3:0] quoted [0:15], named [0:15];
        initial begin $readmemh("data/table.hex", quoted); $readmemh(FILE, named); end
        wire [3:0] halves;
        rom #("high.hex") high ({a, b}, halves[3:2]);
        rom #("low.hex") low ({a, b}, halves[1:0]);
        assign p = quoted[{a, b}] ^ named[{a, b}] ^ halves;

        initial begin $dumpfile("x.vcd"); $dumpvars; `SAY("$system costs $5"); end
        always @(*) if (a === 2'bz1) begin $error("floating"); $finish; end
      endmodule
      module rom #(parameter F = "") (input [3:0] at, output [1:0] q);
        reg [3:0] t [0:15]; initial $readmemh(F, t); assign q = t[at];
      endmodule"""
    design = classroom.submit(f"{text}\nmodule tb2; integer f; {EMPTIES_THE_VICTIM} endmodule")
    (line,) = mark(design.parent)
    assert line["status"] == 0
    assert line["compared"] == 16


def test_a_failing_check_keeps_its_file_and_line(mark, classroom):
    header = classroom.submit('\n\nalways @* if (a == 1 && b == 1) $error("ones");', "own/check.vh")
    design = classroom.submit(STAR_WITH.format('`include "check.vh"'))
    (line,) = mark(design.parent)
    assert line["status"] == 1
    assert f"{header}:3" in line["cause"]


def test_a_waveform_does_not_hide_the_operator(mark, classroom):
    waveform = '`ifdef COCOTB_SIM\ninitial begin $dumpfile("x.vcd"); $dumpvars(0, m); end\n`endif'
    (line,) = mark(classroom.submit(STAR_WITH.format(waveform)).parent)
    assert line["status"] == 0
    assert line["uses_operator"] is True


def test_code_that_synthesis_reads_otherwise_is_still_not_proven(mark, classroom):
    design = classroom.submit(STAR.replace("a * b;", "\n`ifdef YOSYS\n0;\n`else\na * b;\n`endif\n"))
    (line,) = mark(design.parent, command="prove")
    assert line["status"] in (1, 3)


def test_the_teachers_folder_is_trusted_but_no_submission_in_it(mark, classroom, write, tmp_path):
    write('initial f = $fopen("log.txt", "w");', "log.vh")
    logs = classroom.submit(STAR_WITH.format('`include "log.vh"'))
    bad = classroom.submit(STAR_WITH.format(EMPTIES_THE_VICTIM), "bad/m.v")
    copier = classroom.submit(STAR_WITH.format('initial $readmemh("class/other/table.txt", t);'), "copier/m.v")
    lines = mark(logs.parent, bad.parent, copier.parent, "-I", tmp_path)
    assert [line["status"] for line in lines] == [0, 2, 2]
