"""A whole class at once: `--each`, and `--width` with a design of the user's."""

import csv
import re
from urllib.parse import unquote

import pytest

from bw_flow.sim import workers

STAR = "module m (input signed [3:0] a, b, output [7:0] p); assign p = a * b; endmodule"
ROWS = """module m #(parameter W = 4) (input signed [W-1:0] a, b, output reg signed [2*W-1:0] p); integer i;
  always @* begin p = 0; for (i = 0; i < W; i = i + 1)
    if (b[1*i] * (a != 0)) p = i < W - 1 ? p + (a <<< i) : p - (a <<< i); end
endmodule"""
"""It has a `*`, but none that multiplies two vectors."""
CLASS = {
    "=1+1": ROWS,
    "off by one": STAR.replace("a * b", "a * b + 1"),
    "small": STAR.replace("[3:0]", "[1:0]").replace("[7:0]", "[3:0]"),
    "star<b>": STAR,
    "star>b<": STAR.replace("assign", "asign"),
}


def table_in(folder):
    """Return the rows of the CSV file that `--each --out` wrote, and its HTML page."""
    (table,) = folder.glob("*.csv")
    rows = list(csv.DictReader(table.read_text("utf-8-sig").splitlines()))
    return rows, table.with_suffix(".html").read_text()


@pytest.mark.parametrize(("command", "right", "count"), [("sim", "pass", "256"), ("prove", "proven", "")])
def test_each_design_gets_a_line_and_a_report(bwmult, write, tmp_path, command, right, count):
    submissions = [write(text, f"class/{name}/mult.v").parent for name, text in CLASS.items()]
    marks = tmp_path / "marks"
    done = bwmult(command, "--each", *submissions, "--width=4", "--out", marks)
    assert done.status == 1
    assert re.search(r"^small +FAIL +(0 of 16)? +yes +no +its operands are 2x2", done.out, re.M)

    rows, page = table_in(marks)
    assert [(row["name"], row["verdict"], row["uses_operator"]) for row in rows] == [
        ("'=1+1", right, "no"),
        ("off by one", "fail", "yes"),
        ("small", "fail", "yes"),
        ("star<b>", right, "yes"),
        ("star>b<", "error", "?"),
    ]
    _, off_by_one, small, _, _ = rows
    assert "off by 2^0" in off_by_one["cause"]
    assert off_by_one["wrong"] == off_by_one["compared"] == count
    assert "must be 4x4" in small["cause"]

    links = re.findall(r'href="(.*?)"', page)
    reports = {name: (marks / unquote(link)).read_text() for name, link in zip(CLASS, links, strict=True)}
    for name in ("=1+1", "off by one", "small"):
        assert name in reports[name]
    assert "star&gt;b&lt;" in reports["star>b<"]
    assert "star<b>" not in page + reports["star<b>"]


def test_a_class_that_passes_exits_with_0_and_our_cores_are_flagged(bwmult, write, tmp_path):
    wrapper = """module m (input signed [3:0] a, b, output [7:0] p);
      bw_mult #(.A_WIDTH(4), .B_WIDTH(4)) u (.a(a), .b(b), .p(p)); endmodule"""
    done = bwmult("sim", "--each", write(wrapper), write(STAR), "--json", "--out", tmp_path / "marks")
    assert done.status == 0
    assert [line["uses_core"] for line in done.json["each"]] == [True, False]
    rows, page = table_in(tmp_path / "marks")
    assert [row["uses_core"] for row in rows] == ["yes", "no"]
    assert page.count("<td>yes</td>") == 2  # the first has our core, and the second has the operator


def test_a_condition_is_worse_than_a_pass_and_its_report_repeats_the_flags(bwmult, write, tmp_path, monkeypatch):
    """The folders have names that are also the values of flags."""
    write(STAR.replace("output", "output zero, output"), "3/m.v")
    write(STAR, "4/m.v")
    monkeypatch.chdir(tmp_path)
    done = bwmult("sim", "--each", 3, 4, "--width", 4, "--out", "marks", "--json")
    assert done.status == 3
    assert [line["status"] for line in done.json["each"]] == [3, 0]
    (report,) = tmp_path.glob("marks/*/3.html")
    assert "bwmult sim 3 --width 4 --out marks --json --ignore zero" in report.read_text()


def test_a_bad_flag_is_refused_once_and_not_for_each_design(bwmult, write):
    done = bwmult("sim", "--each", write(STAR), write(STAR), "--arch=TREE")
    assert done.err.count("is for our cores") == 1


def test_a_design_that_hangs_is_an_error_and_does_not_stop_the_rest(bwmult, write, monkeypatch):
    monkeypatch.setattr(workers, "HANG_SECONDS", 3)
    oscillator = "reg k = 0; always @(k) k <= ~k; initial #0 k = 1;"
    hangs = write(STAR.replace("endmodule", f"{oscillator} endmodule"))
    done = bwmult("sim", "--each", hangs, write(ROWS), "--time=1", "--json")
    assert [line["verdict"] for line in done.json["each"]] == ["error", "pass"]
    assert "the design hangs" in done.json["each"][0]["cause"]
    assert done.status == 2


@pytest.mark.parametrize(
    ("flags", "status", "kinds"),
    [
        ("--a-width=3 --b-width=5", 0, []),
        ("--a-width=5 --b-width=3", 0, []),
        ("--b-width=3", 0, []),
        ("--width=5", 1, ["widths"]),
    ],
)
def test_the_operands_must_have_the_widths_that_are_asked_for(sim, write, flags, status, kinds):
    design = write("module m (input signed [4:0] x, input signed [2:0] y, output [7:0] p); assign p = x * y; endmodule")
    run = sim(design, *flags.split())
    assert run.status == status
    assert run.kinds == kinds
