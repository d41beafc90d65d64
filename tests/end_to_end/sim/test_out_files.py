"""The files that --out writes: what they show, and that none is lost, half written or left to look current."""

import re
from xml.etree import ElementTree

import pytest
from msgspec.structs import replace

from tests.support.stored import passing_shard

MULTIPLIER = "module m (input signed [2:0] a, b, output [5:0] p); assign p = a * b; endmodule"


@pytest.fixture
def stored_result_for_any_design(monkeypatch):
    """`bwmult sim` reads its design as usual, and then takes a stored pass in place of a simulation."""

    def simulate(dut, *_arguments, **_keywords):
        return replace(passing_shard(), label=dut.label, rtl=dut.design.digest)

    monkeypatch.setattr("bw_flow.commands.sim.simulate", simulate)


def count(folder, suffix):
    return len(list(folder.glob(f"*.{suffix}")))


def junit_suite(folder):
    (file,) = folder.glob("*.xml")
    return ElementTree.parse(file).find("testsuite")


def test_the_report_and_junit_show_a_failure_and_the_holes(sim, designs, tmp_path):
    sim(designs / "one_and_for_nand.v", "--pair=3,5", "--out", tmp_path)
    page = next(tmp_path.glob("*.html")).read_text()
    words = re.sub(r"<[^>]+>", " ", page[page.index("<body>") :]).split()
    assert words[0] == "FAIL"
    assert "cell a[2]·b[5] is AND and should be NAND" in page
    assert '<path class="all-wrong" d="M3 5h.92v.92h-.92z"/>' in page  # row 5, and column 7 of 0 to 10
    assert "<li>class of a: min</li>" in page
    assert not re.search(r"src=|url\(|https?:|<link", page)
    assert junit_suite(tmp_path).get("tests") == "1"
    assert junit_suite(tmp_path).get("failures") == "1"


@pytest.mark.usefixtures("stored_result_for_any_design")
def test_a_write_that_fails_leaves_the_old_file(sim, tmp_path, monkeypatch):
    sim("--width=2", "--out", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert len(before) == 4

    def disk_is_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_is_full)
    assert "No space left" in sim("--width=2", "--out", tmp_path).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.usefixtures("stored_result_for_any_design")
def test_different_runs_never_overwrite_each_other(sim, write, tmp_path):
    text = "module m (input s, input signed [2:0] a, b, output [5:0] p); assign p = a * b + (`K + s); endmodule"
    design = write(text)
    out = tmp_path / "out"
    first = [design, "-DK=0", "--tie=s=0"]
    others = [
        [design, "-DK=1", "--tie=s=0"],
        [design, "-DK=0", "--tie=s=1"],
        [*first, "--signs=unsigned"],
        [write(text), "-DK=0", "--tie=s=0"],
    ]
    for arguments in [first, *others, first]:
        sim(*arguments, "--out", out)
    assert count(out, "json") == count(out, "xml") == count(out, "html") == 5

    # After an edit the old result stays, and the report is replaced.
    design.write_text(text + "// edited")
    sim(*first, "--out", out)
    assert count(out, "json") == 6
    assert count(out, "xml") == 5


@pytest.mark.usefixtures("stored_result_for_any_design")
@pytest.mark.parametrize("command", ["sim", "prove"])
def test_a_run_that_cannot_start_leaves_no_green_report(bwmult, write, tmp_path, command):
    design = write(MULTIPLIER)
    assert bwmult(command, design, "--out", tmp_path).status == 0
    assert junit_suite(tmp_path).get("errors") == "0"
    design.write_text("module")
    assert bwmult(command, design, "--out", tmp_path).status == 2
    assert junit_suite(tmp_path).get("errors") == "1"
