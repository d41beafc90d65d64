"""What a submission in Verilog may read and do. Whatever a design here aims at is in the test's own folder."""

import pytest

from bw_flow.errors import BenchError
from bw_flow.sources.confine.fence import Fence
from bw_flow.sources.confine.verilog import confined
from tests.support.reading import all_text, read_design
from tests.support.submissions import EMPTIES_THE_VICTIM, ROM_WITH, STAR_WITH, Classroom


@pytest.fixture
def classroom(write):
    return Classroom(write)


def read_submission(path, classmates=(), include_folders=()):
    """Return the design that the tools would get under `--each`."""
    fence = Fence(path, everyone=[path, *classmates], include_folders=include_folders)
    design = read_design(path, include_folders=include_folders, fence=fence)
    return confined(design, fence, simulator=None)


def refusal(path, **options):
    """Return the message with which a submission is refused."""
    with pytest.raises(BenchError, match="refused") as raised:
        read_submission(path, **options)
    return str(raised.value)


REFUSED = {
    "a program": ('initial f = $system("true");', "$system"),
    "C++ for Verilator": ('initial $c("1;");', "$c "),
    "a task that nobody knows": ("initial $novel;", "$novel"),
    "a pasted name": ('`define P(x, y) x``y\ninitial `P($write, memh)("VICTIM", t);', "$writememh"),
    "an escaped name": ('initial \\$writememh ("VICTIM", t);', "for code"),
    "a name with a quote": ('wire \\a"b ;', "for code"),
    "only for Icarus": (f"`ifdef __ICARUS__\n{EMPTIES_THE_VICTIM} `endif", "$fopen"),
    "only for Verilator": (f"`ifdef VERILATOR\n{EMPTIES_THE_VICTIM} `endif", "$fopen"),
    "only for Yosys": ('`ifdef YOSYS\ninitial $readmemh("VICTIM", t); `endif', "$readmemh"),
    "only without cocotb": (f"`ifndef COCOTB_SIM\n{EMPTIES_THE_VICTIM} `endif", "$fopen"),
    "hidden from slang": (f"`ifndef __slang__\n{EMPTIES_THE_VICTIM} `endif", "$fopen"),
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
def test_what_is_not_allowed_is_refused_with_its_line(classroom, monkeypatch, code, named):
    monkeypatch.chdir(classroom.victim.parent)
    classroom.submit("wire unused;", "other/table.txt.vh")
    design = classroom.submit(STAR_WITH.format(code))
    last_line_of_code = 2 + code.count("\n")
    message = refusal(design.parent)
    assert message.startswith(f"{design}:{last_line_of_code}: ")
    assert named in message


def test_the_tools_get_no_text_that_was_not_checked(classroom):
    code = f"""`ifdef __VAMS_ENABLE__
      {EMPTIES_THE_VICTIM}
      `endif
      // verilator tag */ $fopen
      initial $display("\\" $fopen `a");"""
    design = classroom.submit(STAR_WITH.format(code))
    text = all_text(read_submission(design.parent))
    assert "$fopen" not in text
    assert r'$display("\042 \044fopen \140a");' in text


def test_a_linked_source_may_not_lead_out(classroom):
    link = classroom.submit("", "own/notes.txt").with_name("m.v")
    link.symlink_to(classroom.submit(STAR_WITH.format(""), "other/m.v"))
    assert refusal(link.parent).startswith(f"{link}: refused: ")


def test_a_linked_table_may_not_lead_out(classroom):
    design = classroom.submit(ROM_WITH.format('initial $readmemh("table.txt", t);'))
    design.with_name("table.txt").symlink_to(classroom.victim)
    assert refusal(design.parent).startswith(f"{design}:2: refused: ")


def test_a_linked_folder_may_not_lead_out(classroom):
    other = classroom.submit(STAR_WITH.format(""), "other/m.v").parent
    link = other.with_name("own")
    link.symlink_to(other)
    assert refusal(link).startswith(f"{link}: refused: ")


@pytest.mark.parametrize("entry", ["../other/m.v", "+incdir+../other"])
def test_a_file_list_may_not_lead_out(classroom, entry):
    classroom.submit(STAR_WITH.format(""), "other/m.v")
    listing = classroom.submit(f"\n{entry}", "own/files.f")
    assert refusal(listing).startswith(f"{listing}:2: refused: ")


def test_a_single_file_reads_a_header_beside_it_but_no_classmate(classroom):
    classroom.submit("wire from_the_header;", "shared.vh")
    honest = classroom.submit(STAR_WITH.format('`include "shared.vh"'), "honest.v")
    wrapper = "module top (input [1:0] a, b, output [3:0] p); m u (a, b, p); endmodule"
    copier = classroom.submit(f'`include "honest.v"\n{wrapper}', "copier.v")
    assert "from_the_header" in all_text(read_submission(honest, classmates=[copier]))
    assert "honest.v (refused" in refusal(copier, classmates=[honest])
    assert "honest.v (refused" in refusal(copier)


def test_a_file_that_has_a_folder_to_itself_reads_all_of_it(classroom):
    own = classroom.submit("", "own/m.v")
    other = classroom.submit("", "other/m.v")
    fence = Fence(own, everyone=[own, other], include_folders=[])
    assert fence.allows(own.parent / "cells" / "adder.v")
    assert not fence.allows(other.with_name("adder.vh"))
