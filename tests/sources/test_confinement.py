"""What a submission may do under `--each`. Whatever a design here aims at is in the test's own folder."""

import pytest

from bw_flow.commands.user_design import UserDesign
from bw_flow.sources.confine.fence import Fence

STAR = "module m (input signed [1:0] a, b, output [3:0] p); assign p = a * b; endmodule"
DESIGN = STAR.replace("endmodule", "integer f; reg [3:0] t [0:15];\n{}\nendmodule")
TABLE = "".join(f"{a * b & 15:x}\n" for a in (0, 1, -2, -1) for b in (0, 1, -2, -1))
ROM = "module m (input signed [1:0] a, b, output [3:0] p); reg [3:0] t [0:15]; assign p = t[{{a, b}}];\n{}\nendmodule"
EMPTIES = 'initial f = $fopen("VICTIM", "w");'


@pytest.fixture
def mark(bwmult):
    """The lines of the table for these submissions."""
    return lambda *arguments, command="sim": bwmult(command, "--each", "--json", "--jobs=1", *arguments).json["each"]


@pytest.fixture
def victim(write):
    return write(TABLE, "class/other/table.txt")


@pytest.fixture
def submit(write, victim):
    return lambda text, name="own/m.v": write(text.replace("VICTIM", str(victim)), f"class/{name}")


@pytest.mark.parametrize("command", ["sim", "prove"])
def test_a_design_that_would_empty_a_file_is_refused_and_the_next_is_marked(mark, submit, victim, command):
    bad = submit(DESIGN.format(EMPTIES))
    submit("`ifndef ONCE\n`define ONCE\n`define TIMES(x, y) x * y\n`endif", "good/times.vh")
    good = submit('`include "times.vh"\n' + STAR.replace("a * b", "`TIMES(a, b)"), "good/m.v")
    refused, marked = mark(bad.parent, good.parent, command=command)
    assert (refused["status"], marked["status"]) == (2, 0)
    assert refused["cause"].startswith(f"{bad}:2: refused: $fopen ")
    assert victim.read_text() == TABLE


def test_without_each_the_same_design_runs(sim, submit, victim):
    assert sim(submit(DESIGN.format(EMPTIES))).status == 0
    assert victim.read_text() == ""


REFUSED = {
    "a program": ('initial f = $system("true");', "$system"),
    "C++ for Verilator": ('initial $c("1;");', "$c "),
    "a task that nobody knows": ("initial $novel;", "$novel"),
    "a pasted name": ('`define P(x, y) x``y\ninitial `P($write, memh)("VICTIM", t);', "$writememh"),
    "an escaped name": ('initial \\$writememh ("VICTIM", t);', "for code"),
    "a name with a quote": ('wire \\a"b ;', "for code"),
    "only for Icarus": (f"`ifdef __ICARUS__\n{EMPTIES} `endif", "$fopen"),
    "only for Verilator": (f"`ifdef VERILATOR\n{EMPTIES} `endif", "$fopen"),
    "only for Yosys": ('`ifdef YOSYS\ninitial $readmemh("VICTIM", t); `endif', "$readmemh"),
    "only without cocotb": (f"`ifndef COCOTB_SIM\n{EMPTIES} `endif", "$fopen"),
    "hidden from slang": (f"`ifndef __slang__\n{EMPTIES} `endif", "$fopen"),
    "a solver": ("initial f = std::randomize(f);", "solver"),
    "DPI": ('import "DPI-C" function int getpid();', "DPI"),
    "a waveform elsewhere": ('initial $dumpfile("VICTIM.vcd");', "$dumpfile"),
    "a waveform over the mailbox": ('initial $dumpfile("answer_0");', "$dumpfile"),
    "a waveform by an expression": ('initial $dumpfile("x.vcd" + 1);', "$dumpfile"),
    "a table elsewhere": ('initial $readmemh("VICTIM", t);', "$readmemh"),
    "a table up the path": ('initial $readmemh("../other/table.txt", t);', "$readmemh"),
    "a table in the current folder": ('initial $readmemh("table.txt", t);', "$readmemh"),
    "a table by a parameter": ('parameter F = "VICTIM"; initial $readmemh(F, t);', "$readmemh"),
    "a table by a variable": ('reg [999:0] n = "VICTIM"; initial $readmemh(n, t);', "$readmemh"),
    "a table by an expression": ('initial $readmemh({"VICTIM", ""}, t);', "$readmemh"),
    "an include elsewhere": ('`include "VICTIM"', "table.txt (refused"),
    "an include by a macro": ('`define F "VICTIM"\n`include `F', "(refused"),
    "a pasted include": ('`define D(x) `x\n`D(include) "VICTIM.vh"', "`include"),
    "the harness's file name": ('initial force harness_7c1e.name = "x";', "harness"),
    "the harness by its module": ('initial force bw_harness_7c1e.name = "x";', "harness"),
}


@pytest.mark.parametrize(("code", "named"), REFUSED.values(), ids=REFUSED)
def test_what_is_not_allowed_is_refused_with_its_line(mark, submit, victim, monkeypatch, code, named):
    monkeypatch.chdir(victim.parent)
    submit("wire unused;", "other/table.txt.vh")
    design = submit(DESIGN.format(code))
    (line,) = mark(design.parent)
    assert line["status"] == 2
    assert line["cause"].startswith(f"{design}:{2 + code.count(chr(10))}: ")
    assert "refused" in line["cause"]
    assert named in line["cause"]


def test_the_tools_get_no_text_that_was_not_checked(submit):
    code = f'`ifdef __VAMS_ENABLE__\n{EMPTIES}\n`endif\n// verilator tag */ $fopen\ninitial $display("\\" $fopen `a");'
    folder = submit(DESIGN.format(code)).parent
    design = UserDesign([folder], fence=Fence(folder, [folder], [])).dut().design
    text = "".join(source.text for source in design.sources)
    assert "$fopen" not in text
    assert r'$display("\042 \044fopen \140a");' in text


@pytest.mark.parametrize("table", ['"data/table.hex"', "FILE"])
def test_an_honest_submission_passes(mark, submit, table):
    submit(TABLE, "own/data/table.hex")
    submit("`define SAY(text) $display(text)\n", "own/say.vh")
    bench = f'module tb; integer f; m u (); {EMPTIES}\n`include "../course/checks.vh"\nendmodule'
    submit(bench, "own/tb.v")
    code = f"""`include "say.vh"
      parameter FILE = "data/table.hex";  // not $fopen
      initial begin $readmemh({table}, t); $dumpfile("x.vcd"); $dumpvars; `SAY("$system costs $5"); end
      always @(*) if (a === 2'bz1) begin $error("floating"); $finish; end"""
    design = submit(f"`timescale 1ns/1ps\n{ROM.format(code)}\nmodule tb2; integer f; {EMPTIES} endmodule")
    (line,) = mark(design.parent)
    assert (line["status"], line["compared"]) == (0, 16)


def test_a_waveform_does_not_hide_the_operator(mark, submit):
    design = submit(DESIGN.format('`ifdef COCOTB_SIM\ninitial begin $dumpfile("x.vcd"); $dumpvars(0, m); end\n`endif'))
    (line,) = mark(design.parent)
    assert (line["status"], line["uses_operator"]) == (0, True)


def test_two_instances_read_two_tables(mark, submit):
    products = [int(word, 16) for word in TABLE.split()]
    submit("\n".join(f"{product >> 2:x}" for product in products), "own/high.hex")
    submit("\n".join(f"{product & 3:x}" for product in products), "own/low.hex")
    design = submit("""module rom #(parameter F = "") (input [3:0] at, output [1:0] q);
        reg [3:0] t [0:15]; initial $readmemh(F, t); assign q = t[at];
      endmodule
      module m (input signed [1:0] a, b, output [3:0] p);
        rom #("high.hex") high ({a, b}, p[3:2]); rom #("low.hex") low ({a, b}, p[1:0]);
      endmodule""")
    assert mark(design.parent)[0]["status"] == 0


def test_a_failing_check_keeps_its_file_and_line(mark, submit):
    header = submit('\n\nalways @* if (a == 1 && b == 1) $error("ones");', "own/check.vh")
    (line,) = mark(submit(DESIGN.format('`include "check.vh"')).parent)
    assert line["status"] == 1
    assert f"{header}:3" in line["cause"]


def test_code_that_synthesis_reads_otherwise_is_still_not_proven(mark, submit):
    design = submit(STAR.replace("a * b;", "\n`ifdef YOSYS\n0;\n`else\na * b;\n`endif\n"))
    assert mark(design.parent, command="prove")[0]["status"] in (1, 3)


def test_links_and_lists_may_not_lead_out(mark, submit, victim):
    other = submit(DESIGN.format(""), "other/m.v")
    linked_source = submit("", "source/notes.txt").with_name("m.v")
    linked_source.symlink_to(other)
    linked_table = submit(ROM.format('initial $readmemh("table.txt", t);'), "table/m.v")
    linked_table.with_name("table.txt").symlink_to(victim)
    linked_folder = other.parent.with_name("folder")
    linked_folder.symlink_to(other.parent)
    lists = [submit(f"\n{entry}", f"list{k}/files.f") for k, entry in enumerate(["../other/m.v", "+incdir+../other"])]
    lines = mark(linked_source.parent, linked_table.parent, linked_folder, *lists)
    places = [line["cause"].partition(": refused: ")[0] for line in lines]
    assert places == [str(linked_source), f"{linked_table}:2", str(linked_folder), f"{lists[0]}:2", f"{lists[1]}:2"]


def test_a_single_file_reads_a_header_beside_it_but_no_classmate(mark, submit):
    submit("wire unused;", "shared.vh")
    honest = submit(DESIGN.format('`include "shared.vh"'), "honest.v")
    wrapper = "module top (input [1:0] a, b, output [3:0] p); m u (a, b, p); endmodule"
    copier = submit(f'`include "honest.v"\n{wrapper}', "copier.v")
    passed, refused = mark(honest, copier)
    assert (passed["status"], refused["status"]) == (0, 2)
    assert "honest.v (refused" in refused["cause"]
    assert "honest.v (refused" in mark(copier)[0]["cause"]


def test_a_file_that_has_a_folder_to_itself_reads_all_of_it(submit):
    own, other = submit("", "own/m.v"), submit("", "other/m.v")
    fence = Fence(own, everyone=[own, other], include_folders=[])
    assert fence.allows(own.parent / "cells" / "adder.v")
    assert not fence.allows(other.with_name("adder.vh"))


def test_the_teachers_folder_is_trusted_but_no_submission_in_it(mark, submit, write, tmp_path):
    write('initial f = $fopen("log.txt", "w");', "log.vh")
    logs, bad = submit(DESIGN.format('`include "log.vh"')), submit(DESIGN.format(EMPTIES), "bad/m.v")
    copier = submit(DESIGN.format('initial $readmemh("class/other/table.txt", t);'), "copier/m.v")
    lines = mark(logs.parent, bad.parent, copier.parent, "-I", tmp_path)
    assert [line["status"] for line in lines] == [0, 2, 2]
