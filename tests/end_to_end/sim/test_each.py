"""A whole class at once: `--each`, and `--width` with a design of the user's."""

import csv
import os
import re
import time
from urllib.parse import unquote

import pytest

from bw_flow.tools import parallel

STAR = "module m (input signed [{0}:0] a, b, output [2*{0}+1:0] p); assign p = a * b{1}; endmodule"
ROWS = """module m #(parameter W = 4) (input signed [W-1:0] a, b, output reg signed [2*W-1:0] p); integer i;
  always @* begin p = 0; for (i = 0; i < W; i = i + 1)
    if (b[1*i] * (a != 0)) p = i < W - 1 ? p + (a <<< i) : p - (a <<< i); end
endmodule"""
CLASS = {
    "=1+1": ROWS,
    "off by one": STAR.format(3, " + 1"),
    "small": STAR.format(1, ""),
    "star<b>": STAR.format(3, ""),
    "star>b<": STAR.format(3, "").replace("assign", "asign"),
}


@pytest.fixture
def submissions(write):
    return [write(text, f"class/{name}/mult.v").parent for name, text in CLASS.items()]


@pytest.mark.parametrize(("command", "right"), [("sim", "pass"), ("prove", "proven")])
def test_each_design_gets_a_line_and_a_report(bwmult, submissions, tmp_path, command, right):
    done = bwmult(command, "--each", *submissions, "--width=4", "--out", tmp_path / "marks")
    (table,) = (tmp_path / "marks").glob("*.csv")
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    assert [(row["name"], row["verdict"], row["uses_operator"]) for row in rows] == [
        ("'=1+1", right, "no"),
        ("off by one", "fail", "yes"),
        ("small", "fail", "yes"),
        ("star<b>", right, "yes"),
        ("star>b<", "error", "?"),
    ]
    assert ("off by 2^0" in rows[1]["cause"], "must be 4x4" in rows[2]["cause"]) == (True, True)
    assert (done.status, rows[1]["wrong"], rows[1]["compared"]) == (1, *["256" * (command == "sim")] * 2)
    assert re.search(r"^small +FAIL +(0 of 16)? +yes +no +its operands are 2x2", done.out, re.M)
    page = table.with_suffix(".html").read_text()
    reports = [(table.parent / unquote(link)).read_text() for link in re.findall(r'href="(.*?)"', page)]
    assert all(name in report for name, report in zip(["=1+1", "off by one", "small"], reports, strict=False))
    assert ("star&gt;b&lt;" in reports[4], "star<b>" in page + reports[3]) == (True, False)


def test_the_exit_status_is_the_worst(bwmult, submissions, write):
    guessed = write(STAR.format(3, "").replace("output", "output zero, output"), "class/guess/mult.v").parent
    for paths, status in [([0, 3], 0), ([0, 4], 2)]:
        assert bwmult("sim", "--each", *(submissions[k] for k in paths)).status == status
    done = bwmult("sim", "--each", submissions[0], guessed, "--json")
    assert (done.status, [each["status"] for each in done.json["each"]]) == (3, [0, 3])


def test_a_design_that_hangs_does_not_stop_the_rest(bwmult, write):
    hangs = write("module m (input [3:0] a, b, output reg [7:0] p); always @* while (1) p = a * b; endmodule")
    done = bwmult("sim", "--each", hangs, write(ROWS), "--time=1", "--json")
    assert [each["verdict"] for each in done.json["each"]] == ["error", "pass"]


def test_nor_does_a_check_that_crashes_or_never_ends():
    work = {"crash": lambda: os._exit(9), "hang": lambda: time.sleep(3600), "fine": lambda: 7}
    found = dict(parallel.isolated(lambda name: work[name](), list(work), 2, 1))
    assert found == {"crash": "the check crashed", "hang": "the check did not end in 1 s", "fine": 7}


@pytest.mark.parametrize(
    ("flags", "status"),
    [("--a-width=3 --b-width=5", 0), ("--a-width=5 --b-width=3", 0), ("--b-width=3", 0), ("--width=5", 1)],
)
def test_the_operands_must_have_the_widths_that_are_asked_for(sim, write, flags, status):
    design = write("module m (input signed [4:0] x, input signed [2:0] y, output [7:0] p); assign p = x * y; endmodule")
    run = sim(design, *flags.split())
    assert (run.status, run.kinds) == (status, ["widths"] * status)


def test_a_report_repeats_the_flags_whatever_the_folders_are_called(bwmult, write, tmp_path, monkeypatch):
    for name in "34":
        write(STAR.format(3, "").replace("output", "output zero, output"), f"{name}/m.v")
    monkeypatch.chdir(tmp_path)
    assert bwmult("sim", "--each", 3, 4, "--width", 4, "--out", "marks").status == 3
    assert "bwmult sim 3 --width 4 --out marks --ignore zero" in next(tmp_path.glob("marks/*/3.html")).read_text()
    assert bwmult("sim", "--each", 3, 4, "--arch=TREE").err.count("is for our cores") == 1


def test_our_cores_are_flagged_by_their_code_and_not_by_their_names(bwmult, write, tmp_path):
    wrapper = """module m (input signed [3:0] a, b, output [7:0] p);
      bw_mult #(.A_WIDTH(4), .B_WIDTH(4)) u (.a(a), .b(b), .p(p)); endmodule"""
    pasted = (wrapper + bwmult("rtl", "--width=4").out).replace("bw_", "my_")
    namesake = ROWS.replace("module m", "module bw_mult")
    paths = [write(text) for text in (wrapper, pasted, namesake)]
    done = bwmult("sim", "--each", *paths, "--jobs=1", "--json", "--out", tmp_path / "marks")
    assert [(each["verdict"], each["uses_core"]) for each in done.json["each"]] == [
        ("pass", True),
        ("pass", True),
        ("pass", False),
    ]
    (table,) = (tmp_path / "marks").glob("*.csv")
    rows = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert [row["uses_core"] for row in rows] == ["yes", "yes", "no"]
    assert table.with_suffix(".html").read_text().count("<td>yes</td>") == 2


@pytest.mark.parametrize(("attribute", "found"), [("keep_hierarchy", True), ("whitebox", True), ("blackbox", None)])
def test_an_attribute_does_not_hide_the_operator(bwmult, write, attribute, found):
    design = write(f"(* {attribute} *) {STAR.format(1, '')}")
    assert bwmult("sim", "--each", design, "--json").json["each"][0]["uses_operator"] is found
