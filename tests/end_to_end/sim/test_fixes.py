"""A failure names its line and its fix, in every report, and only once the fix has passed a check."""

import os
import subprocess

import pytest
from msgspec.structs import replace

from bw_flow.check.run import simulate
from bw_flow.commands.user_design import UserDesign
from bw_flow.errors import BenchError
from bw_flow.repair import confirm
from bw_flow.repair import run as repair
from tests.repair.test_search import WIRED
from tests.support.batches import edited

pytestmark = pytest.mark.usefixtures("with_fixes")

RIGHT_LINE = "  cell3 u5 (m3, k1, k2, p[3], k4);"
WRONG_LINE = "  cell3 u5 (m3, k1, k0, p[3], k4);"
MISWIRED = edited(WIRED, RIGHT_LINE, WRONG_LINE)


def test_the_fix_is_in_every_report_and_the_patch_keeps_the_files_bytes(sim, write, tmp_path, monkeypatch):
    def as_saved(text):
        return text.replace("k4);", "k4); // Übertrag").replace("\n", "\r\n").encode("latin-1")

    monkeypatch.chdir(tmp_path)
    path = write(as_saved(MISWIRED), "my mult.v")
    run = sim(path.name, "--out=out")
    assert run.status == 1
    old, new = f"{WRONG_LINE} // Übertrag", f"{RIGHT_LINE} // Übertrag"
    assert run.json["fix"] == [{"file": path.name, "line": 13, "old": old, "new": new}]
    assert "my mult.v:13: `k0` should be `k2`. Nothing reads `k2`." in run.err
    assert "it is right for all 64 inputs" in run.err
    assert "no known cause" not in run.err
    for suffix in ("html", "xml"):
        assert RIGHT_LINE.strip() in next(tmp_path.glob(f"out/*.{suffix}")).read_text()
    assert path.read_bytes() == as_saved(MISWIRED)
    subprocess.run(["git", "apply", "--whitespace=nowarn", "out/fix.patch"], check=True)
    assert path.read_bytes() == as_saved(WIRED)


def test_a_proof_gives_a_proven_fix(bwmult, write):
    run = bwmult("prove", write(MISWIRED), "--json")
    assert run.status == 1
    assert [line["new"] for line in run.json["fix"]] == [RIGHT_LINE]
    assert "it is proven for all inputs" in run.err


def test_a_fix_names_the_conditions_of_its_check(sim, write):
    text = edited(MISWIRED, "output [5:0] p", "input trim, output [5:0] p")
    run = sim(write(edited(text, "~k5", "~k5 ^ trim")))
    assert run.json["repair"]["evidence"] == "it is right for all 64 inputs (with trim = 0)"


def test_each_submission_gets_its_fix_in_its_own_layout(sim, write, tmp_path):
    run = sim(write(MISWIRED), "--each", f"--out={tmp_path / 'out'}")
    assert [line["new"] for line in run.json["each"][0]["fix"]] == [RIGHT_LINE]
    assert RIGHT_LINE in (tmp_path / "out/fix.patch").read_text()


def test_a_slip_in_a_pipeline(sim, write):
    text = """module m (input clk, input signed [2:0] a, b, output reg signed [5:0] p);
      reg signed [2:0] x, y;
      always @(posedge clk) begin x <= a; y <= b; p <= x * b; end
    endmodule"""
    assert "p <= x * y;" in sim(write(text)).json["fix"][0]["new"]


def test_a_design_that_never_answers(sim, write):
    text = """module m (input clk, rst, start, input signed [2:0] a, b, output reg done, output reg signed [5:0] p);
  reg busy; reg [3:0] count;
  always @(posedge clk) begin
    done <= 0;
    if (rst) busy <= 0;
    else if (start && busy) begin busy <= 1; count <= 0; end
    else if (busy) begin
      count <= count + 1;
      if (count == 12) begin p <= a * b; busy <= 0; done <= 1; end
    end
  end
endmodule"""
    assert [line["line"] for line in sim(write(text)).json["fix"]] == [6]


def test_an_output_that_is_too_narrow(sim, write):
    text = "module m (input signed [2:0] a, b, output signed [4:0] p); assign p = a * b; endmodule"
    assert "[5:0] p" in sim(write(text)).json["fix"][0]["new"]


def test_an_unsigned_design_is_mended_as_that_unless_its_signs_are_stated(sim, write):
    path = write("""module m (input [3:0] a, b, output [7:0] p);
      wire [3:0] r0 = a & {4{b[0]}}, r2 = a & {4{b[2]}}, r3 = a & {4{b[3]}};
      wire [3:0] r1 = {a[3:1] & {3{b[1]}}, a[0] & b[2]};
      assign p = r0 + {r1, 1'b0} + {r2, 2'b0} + {r3, 3'b0};
    endmodule""")
    assert "With this change and --signs unsigned, it is right" in sim(path).err
    assert sim(path, "--signs=signed", "--time=3").json["fix"] == []


def test_an_edit_that_only_the_model_likes_is_not_shown(sim, write):
    """The model does not know that the block misses its input b."""
    text = """module m (input signed [2:0] a, b, output reg signed [5:0] p);
      always @(a) p = a * b + 1;
    endmodule"""
    run = sim(write(text), "--time=5")
    assert (run.status, run.json["fix"]) == (1, [])
    assert "No fix was found" in run.err


@pytest.mark.parametrize(
    ("name", "words"),
    [("implicit_net.v", "implicit_net.v:7: `lower` is not declared"), ("two_drivers.v", "`t` has two drivers, at ")],
)
def test_a_wrongly_wired_net_is_named_even_without_a_fix(sim, designs, name, words):
    run = sim(designs / name, "--no-fix")
    assert (run.status, run.json["fix"], run.json["repair"]) == (1, [], None)
    assert words in run.err


def test_a_net_without_a_driver_is_named(sim, write):
    run = sim(write(edited(WIRED, "m3, k3);", "m3, );")), "--no-fix")
    assert ":14: `k3` is read, and has no driver" in run.err


def test_the_verdict_stands_if_the_search_crashes(sim, write, monkeypatch):
    monkeypatch.setattr(repair, "_attempt", lambda *_: os._exit(1))
    run = sim(write(MISWIRED))
    assert (run.status, run.json["fix"]) == (1, [])
    assert "No fix was found: the check crashed" in run.err


def test_a_note_says_why_no_fix_was_looked_for(sim, write):
    text = "module m (input [2:0] a, b, output [5:0] p); assign p = a * b + a / (b | 1); endmodule"
    assert "No fix was looked for: the search does not take the operator Divide" in sim(write(text)).err


def test_both_operands_may_lack_their_sign(sim, write):
    text = "module m (a, b, p);\n input [2:0] a;\n input [2:0] b;\n output [5:0] p;\n assign p = a * b;\nendmodule"
    assert [line["new"] for line in sim(write(text)).json["fix"]] == [
        " input signed [2:0] a;",
        " input signed [2:0] b;",
    ]


def test_a_fix_names_the_parameter_and_not_its_value(sim, write):
    text = """module m #(parameter N = 4) (input signed [N-1:0] a, b, output [2*N-1:0] p);
      wire signed [N:0] wide = {b[3], b};
      assign p = a * wide;
    endmodule"""
    run = sim(write(text), "-P", "N=5")
    assert "{b[N-1], b}" in run.json["fix"][0]["new"]
    assert "inputs at N=5." in run.err


def test_a_check_that_is_cut_short_confirms_nothing(sim, write, monkeypatch):
    def cut_short(*arguments, **keywords):
        return replace(simulate(*arguments, **keywords), vectors=32, exhaustive=False)

    monkeypatch.setattr(confirm, "simulate", cut_short)
    assert sim(write(MISWIRED), "--time=3").json["fix"] == []


def test_a_patch_is_never_stale_and_replaces_no_file_of_the_users(sim, bwmult, write, tmp_path):
    design, out = write(MISWIRED), tmp_path / "out"
    sim(design, "--out", out)
    assert (out / "fix.patch").exists()
    design.unlink()
    assert bwmult("merge", out, "--out", tmp_path / "merged").status == 1
    assert not (tmp_path / "merged/fix.patch").exists()
    design.write_text(MISWIRED)
    sim(design, "--out", out, "--no-fix")
    assert not (out / "fix.patch").exists()

    own = write("mine", "out/fix.patch")
    sim(design, "--out", out)
    assert own.read_text() == "mine"
    assert len(list(out.glob("fix-*.patch"))) == 1


def test_the_fix_of_a_sweep_keeps_the_widths_that_passed(sim, write, monkeypatch):
    monkeypatch.setattr(UserDesign, "sweep", lambda *_: [{"N": "2"}])
    text = """module m #(parameter N = 4) (input signed [N-1:0] a, b, output reg signed [2*N-1:0] p);
  integer i;
  always @* begin
    p = 0;
    for (i = 0; i < N; i = i + 1)
      if (b[i]) p = i == 3 ? p - (a <<< i) : p + (a <<< i);
  end
endmodule"""
    run = sim(write(text), "--sweep")
    assert run.status == 1
    assert "+ if (b[i]) p = i == N-1 ? p" in run.err


def test_a_sample_confirms_no_fix_of_a_rare_fault(sim, write, monkeypatch):
    def without_yosys(*_, **__):
        raise BenchError("there is no Yosys")

    monkeypatch.setattr(confirm, "prove", without_yosys)
    text = """module m (input signed [11:0] a, b, output signed [23:0] p);
  assign p = a == -2048 && b == -2048 ? 0 : a * b;
endmodule"""
    run = sim(write(text), "--vectors=4096")
    assert (run.status, run.json["fix"]) == (1, [])
    assert "only a proof could confirm an edit" in run.err


def test_other_signs_hide_no_fault_of_timing_and_the_verdict_is_printed_once(sim, write):
    text = """module m (input clk, input [3:0] a, b, output reg [7:0] p);
  reg [5:0] low; reg [3:0] a1; reg [1:0] b1;
  always @(posedge clk) begin
    low <= a * b[1:0]; a1 <= a; b1 <= b[3:2];
    p <= low + ((a * b1) << 2);
  end
endmodule"""
    assert "it also has a fault of timing" in sim(write(text), "--no-fix").err
    run = sim(write(text), "--signs=unsigned")
    assert run.json["fix"]
    assert run.err.count("FAIL") == 1


def test_the_table_says_if_a_fix_needs_other_signs(sim, tmp_path):
    text = "module m (input [2:0] a, b, output [5:0] p);\n  assign p = a * b ^ (a[0] & b[0]);\nendmodule"
    (tmp_path / "ann.v").write_text(text)
    assert "(as unsigned) ann.v:2:" in sim("--each", tmp_path / "ann.v").err
