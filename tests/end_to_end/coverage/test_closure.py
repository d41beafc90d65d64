"""`bwmult coverage` is full with the default stimulus, and falls short with a poor one.

Each command here compiles a design with Verilator, which takes seconds. So tests that only read a run share it.
"""

import re
import subprocess

import pytest

PARTLY_RUN = """module m (input signed [5:0] a, b, output reg [11:0] p);
  function integer twice(input integer n);
    twice = 2 * n;
  endfunction
  localparam SPECIAL = twice(11);
  wire rare = a == SPECIAL;
  always @*
    if (rare)
      p = b * 22;
    else
      p = a * b;
  wire [1:0] still = {1'b0, a == 23};
  wire low = a[0]; reg spare; always @* if (rare) spare = 1; else spare = 0;
endmodule"""
"""Six vectors never reach line 9. Nor do they reach all of line 13, though a net that it declares toggles."""

POOR = "m.v --vectors=6 --threshold=bins=1 --threshold=lines=2 --threshold=faults=3"
CORE = "--width=4 --adder=PREFIX"


@pytest.fixture(scope="module")
def finished_runs():
    return {}


@pytest.fixture
def coverage(bwmult, finished_runs, tmp_path_factory, monkeypatch):
    """Return a function that runs the command beside PARTLY_RUN in m.v. It gives the outcome and the --out folder."""

    def run(flags):
        if flags not in finished_runs:
            folder = tmp_path_factory.mktemp("my design")
            (folder / "m.v").write_text(PARTLY_RUN)
            monkeypatch.chdir(folder)
            finished_runs[flags] = bwmult("coverage", *flags.split(), "--out=out", "--json"), folder / "out"
        return finished_runs[flags]

    return run


def measures(run):
    return {measure["name"]: measure for measure in run.json["closures"][0]["measures"]}


def only_file(folder, pattern):
    (path,) = folder.glob(pattern)
    return path


def assert_closed(run, empty=()):
    assert run.status == 0, run.err
    assert list(measures(run)) == ["bins", "lines", "toggles", "faults"]
    for measure in measures(run).values():
        assert measure["threshold"] == 100
        assert measure["covered"] == measure["total"]
        assert (measure["total"] == 0) == (measure["name"] in empty)


def test_wide_pairs_close_with_their_long_carries_and_their_minus_zero(coverage):
    """Some faults show only if a ends in many zeros. Others make -0 of a row of 0, which SAT must prove harmless."""
    run, _ = coverage("--width=32 --arch=PAIRS --jobs=1")
    assert_closed(run)


def assert_lcov_2_would_read(text):
    """lcov 2 wants a record for each line with a branch, and that a line with a taken branch ran. lcov 1 does not."""
    for record in text.split("end_of_record"):
        line_hits = dict(re.findall(r"^DA:(\d+),(\d+)", record, re.MULTILINE))
        for number, branch_hits in re.findall(r"^BRDA:(\d+),.*,(\d+)", record, re.MULTILINE):
            assert line_hits[number] != "0" or branch_hits == "0"


def branches_by_genhtml(out):
    """Return genhtml's line on the branches. It runs in another folder than the command did."""
    command = ["genhtml", "--branch-coverage", only_file(out, "*.info")]
    done = subprocess.run(command, cwd=out, capture_output=True, text=True)
    assert done.returncode == 0
    assert done.stderr == ""
    return re.search(r"branches\.+: .*", done.stdout)[0]


@pytest.mark.parametrize(
    "flags",
    [
        "--width=4 --stages=3 --vectors=4096",
        "--width=4 --terms=3 --subtract=2 --vectors=4096",
        "--width=4 --arch=DSP",
        "--width=6 --arch=PAIRS",
        CORE,
    ],
)
def test_the_stimulus_closes_coverage_of_a_core(coverage, flags):
    run, out = coverage(flags)
    assert_closed(run, empty=["lines"] if "DSP" in flags else [])  # Verilator counts no line of a plain assign
    toggles = measures(run)["toggles"]
    assert list(toggles["excluded"]) == ["proven constant in this configuration"]

    lcov = only_file(out, "*.info").read_text()
    assert not re.search(r"^(BR)?DA:.*,0$", lcov, re.MULTILINE)
    assert len(re.findall(r"^BRDA:.*,[1-9]\d*$", lcov, re.MULTILINE)) == toggles["total"]
    assert_lcov_2_would_read(lcov)

    excluded = len(toggles["excluded"]["proven constant in this configuration"])
    assert f"and {excluded:,} excluded: proven constant" in run.err
    assert f"{excluded:,} toggles" in only_file(out, "*.html").read_text()


@pytest.mark.needs("lcov")
def test_genhtml_reads_full_coverage(coverage):
    _, out = coverage(CORE)
    assert "100.0%" in branches_by_genhtml(out)


def test_the_textbook_core_needs_no_exclusion(coverage):
    run, _ = coverage("--width=4 --top=bw_textbook")
    assert_closed(run)
    assert not any(measure["excluded"] for measure in measures(run).values())


def test_the_default_stimulus_closes_coverage_of_a_users_design(coverage):
    run, _ = coverage("m.v")
    assert_closed(run)


def test_each_measure_falls_with_poor_stimulus(coverage):
    run, out = coverage(POOR)
    found = measures(run)
    assert run.status == 1
    assert run.json["mismatches"] == 0
    assert [measure["threshold"] for measure in found.values()] == [1, 2, 100, 3]
    assert all(measure["covered"] < measure["total"] for measure in found.values())
    assert "m.v:9" in found["lines"]["holes"]
    assert found["lines"]["excluded"] == {"in a function that runs only during elaboration": ["m.v:2", "m.v:3"]}
    assert "rare 0->1" in found["toggles"]["holes"]
    assert "<li>rare both ways</li>" in only_file(out, "*.html").read_text()
    assert_lcov_2_would_read(only_file(out, "*.info").read_text())


@pytest.mark.needs("lcov")
def test_genhtml_reads_partial_coverage(coverage):
    _, out = coverage(POOR)
    assert "100.0%" not in branches_by_genhtml(out)


@pytest.mark.parametrize(
    "flags",
    [
        "--width=1",
        "--top=bw_mac --width=2 --p-width=8 --vectors=4096 --jobs=2",
        "--width=3 --rows=2",
        "--top=bw_stream --width=1 --stages=1",
    ],
)
def test_it_closes_coverage_of_a_tiny_core_and_of_those_with_state(coverage, flags):
    run, _ = coverage(flags)
    assert_closed(run)


def test_a_measure_that_cannot_be_taken_is_announced_and_hides_no_other(bwmult, tmp_path):
    design = tmp_path / "m.v"
    design.write_text("module m(input signed [1:0] a, b, output [3:0] p); assign p = a * b / 2'sd1; endmodule")
    run = bwmult("coverage", design, "--sim=verilator", "--out", tmp_path, "--json")
    assert run.status == 3
    assert list(measures(run)) == ["bins", "lines", "toggles"]
    assert run.json["closures"][0]["left_out"] == ["faults"]
    assert run.err.index("--threshold faults=0") < run.err.index("products are right")


def test_an_x_that_only_icarus_could_see_leaves_a_condition(bwmult, designs, tmp_path):
    """Every product of this design is x. Icarus cannot compile it, and Verilator takes the floating net for 0."""
    lenient = [f"--threshold={name}=0" for name in ("bins", "lines", "toggles", "faults")]
    run = bwmult("coverage", designs / "green/fallback_hides_x.sv", *lenient, "--out", tmp_path, "--json")
    assert run.json["mismatches"] == 0
    assert "floating[0] 0->1" in measures(run)["toggles"]["holes"]
    assert run.status == 3  # and not 1, as these thresholds allow the holes
    condition = run.json["runs"][0]["remarks"][0]
    assert condition["kind"] == "verilator"
    assert "fallback_hides_x.sv:4" in condition["cause"]
    (note,) = run.json["closures"][0]["notes"]
    assert "an output can be x" in note


def test_a_failure_in_a_later_pass_over_the_inputs_has_a_replay_that_makes_those_passes(bwmult, write, tmp_path):
    text = """module late (input clk, input signed [2:0] a, b, output reg signed [5:0] p);
  reg [11:0] n = 0;
  always @(posedge clk) begin n <= n + 1; p <= n == 3000 ? ~(a * b) : a * b; end
endmodule"""
    run = bwmult("coverage", write(text), "--jobs=1", "--out", tmp_path)
    assert run.status == 1
    assert "Replay: bwmult coverage " in run.out
