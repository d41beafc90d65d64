"""`bwmult coverage`: full with the default stimulus, and short of it with a poor one."""

import re

import pytest

from bw_flow.report.grouping import grouped


def measures(run):
    return {measure["name"]: measure for measure in run.json["closures"][0]["measures"]}


@pytest.mark.parametrize(
    "flags", ["--adder=PREFIX", "--stages=3", "--terms=3 --subtract=2", "--arch=DSP", "--top=bw_textbook"]
)
def test_the_default_stimulus_closes_coverage(bwmult, tmp_path, flags):
    run = bwmult("coverage", "--width=4", *flags.split(), "--out", tmp_path, "--json")
    assert run.status == 0, run.err
    found = measures(run)
    assert all(m["covered"] == m["total"] > 0 for m in found.values())
    assert list(found) == ["bins", "lines", "toggles", "faults"]
    if "textbook" in flags:
        assert not any(m["excluded"] for m in found.values())
        return
    assert list(found["toggles"]["excluded"]) == ["proven constant in this configuration"]

    lcov = next(tmp_path.glob("*.info")).read_text()
    assert not re.search(r"^(BR)?DA:.*,0$", lcov, re.MULTILINE)
    assert len(re.findall(r"^BRDA:.*,[1-9]\d*$", lcov, re.MULTILINE)) == found["toggles"]["total"]

    excluded = len(found["toggles"]["excluded"]["proven constant in this configuration"])
    assert f"and {excluded:,} excluded: proven constant" in run.err
    assert f"{excluded:,} toggles" in next(tmp_path.glob("*.html")).read_text()


def test_each_measure_falls_with_poor_stimulus(bwmult, write, tmp_path):
    design = write(
        """module m (input signed [5:0] a, b, output reg [11:0] p);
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
           endmodule"""
    )
    poor = bwmult("coverage", design, "--vectors=6", "--out", tmp_path, "--json")
    found = measures(poor)
    assert (poor.status, poor.json["mismatches"]) == (1, 0)
    assert all(m["covered"] < m["total"] for m in found.values())
    assert f"{design}:9" in found["lines"]["holes"]
    assert found["lines"]["excluded"] == {
        "in a function that runs only during elaboration": [f"{design}:2", f"{design}:3"]
    }
    assert "rare 0->1" in found["toggles"]["holes"]
    assert "<li>rare both ways</li>" in next(tmp_path.glob("*.html")).read_text()

    lenient = [f"--threshold={name}=0" for name in found]
    assert bwmult("coverage", design, "--vectors=6", "--out", tmp_path, *lenient).status == 0
    assert bwmult("coverage", design, "--out", tmp_path).status == 0


def test_the_report_groups_its_lists():
    toggles = [f"g[1].x[{bit}] {way}" for bit in (10, 0, 1, 2) for way in ("0->1", "1->0")] + ["y 0->1", "z[3] 1->0"]
    assert grouped("toggles", toggles) == ["g[1].x[0-2, 10] both ways", "y 0->1", "z[3] 1->0"]
    assert grouped("lines", ["a:b.v:3", "a:b.v:4", "c.v:9"]) == ["a:b.v: 3-4", "c.v: 9"]


@pytest.mark.parametrize("flags", ["--top=bw_mac --width=3 --p-width=16", "--width=5 --rows=1", "--width=5 --rows=2"])
def test_it_closes_all_but_fault_coverage_of_a_core_with_state(bwmult, tmp_path, flags):
    run = bwmult("coverage", *flags.split(), "--vectors=4096", "--threshold=faults=0", "--out", tmp_path, "--json")
    assert (run.status, list(measures(run))) == (0, ["bins", "lines", "toggles"]), run.err
