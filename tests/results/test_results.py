"""Shards, merging, stored results and the views of them."""

import json
import re
import shlex
from xml.etree import ElementTree

import pytest

from bw_flow.design.sources import Design
from tests.support.paths import TESTS

STORED = TESTS / "stored"


@pytest.fixture
def shards(sim, tmp_path):
    def run(count, *arguments, only=None):
        for k in only or range(1, count + 1):
            assert sim(*arguments, f"--shard={k}/{count}", "--out", tmp_path).status < 2
        return sorted(tmp_path.glob("*.json"))

    return run


def test_jobs_do_not_change_the_result(sim, designs):
    one, three = (sim(designs / "valid_drops.v", "--vectors=700", "--seed=9", f"--jobs={n}").json for n in (1, 3))
    for key in ("vectors", "mismatches", "failures", "diagnosis", "coverage"):
        assert one[key] == three[key]


def test_all_shards_merge_to_the_whole_run(sim, bwmult, shards, designs, tmp_path):
    files = shards(3, designs / "square_rule_unequal.v")
    whole, merged = sim(designs / "square_rule_unequal.v").json, bwmult("merge", tmp_path, "--json", "--out", tmp_path)
    assert merged.status == 1
    for key in ("vectors", "mismatches", "exhaustive", "diagnosis", "coverage"):
        assert merged.json[key] == whole[key]
    assert whole["exhaustive"]
    assert not json.loads(files[0].read_text())["exhaustive"]

    partial = bwmult("merge", files[0], files[2], "--json", "--out", tmp_path / "partial")
    assert not partial.json["exhaustive"]
    assert "Missing shards, with seed 1: 2/3" in partial.err
    completed = bwmult("merge", *(tmp_path / "partial").glob("*.json"), files[1], "--json").json
    assert (completed["exhaustive"], completed["notes"]) == (True, [])


def test_a_strict_merge_needs_every_shard(bwmult, shards):
    files = shards(2, "--width=3")
    assert [bwmult("merge", *some, "--strict").status for some in (files[:1], files)] == [3, 0]


def test_seeds_merge_but_are_never_exhaustive(sim, bwmult, tmp_path):
    for seed in (1, 2):
        sim("--width=4", "--vectors=200", f"--seed={seed}", "--out", tmp_path)
    merged = bwmult("merge", tmp_path, "--json")
    assert (merged.status, merged.json["vectors"], merged.json["exhaustive"]) == (0, 400, False)


def test_merge_refuses_what_does_not_belong(sim, bwmult, write, designs, tmp_path):
    def result(*arguments):
        return write(sim(*arguments).out, f"{len(list(tmp_path.iterdir()))}.json")

    design = write((designs / "right_only_when_square.v").read_text())
    first = result(design, "--shard=1/2")
    text = first.read_text()
    refused = [
        (first, "repeats vectors"),
        (result(design, "--shard=3/4"), "repeats vectors"),
        (result(design, "--shard=1/2", "--seed=2"), "repeats vectors"),
        (result(design, "--shard=2/2", "--signs=unsigned"), "another configuration"),
        (result(write(design.read_text() + "// edited"), "--shard=2/2"), "other RTL"),
        (write(text[:-200], "cut.json"), "damaged"),
        (write(text.replace('"vectors": 128', '"vectors": 256'), "edited.json"), "checksum"),
        (write(text.replace('"format": 2', '"format": 3'), "newer.json"), "newer bwmult"),
        (write("[1]", "other.json"), "not the result"),
    ]
    for other, words in refused:
        run = bwmult("merge", first, other)
        assert run.status == 2
        assert words in run.err
    resaved = write(json.dumps(json.loads(text), indent=2, sort_keys=True).encode("utf-16"), "resaved.json")
    assert bwmult("merge", resaved, result(design, "--shard=2/2"), "--json").json["exhaustive"]


@pytest.mark.parametrize("name", ["pipe", "serial", "pins"])
def test_a_shard_of_format_1_merges_with_a_new_one(bwmult, tmp_path, monkeypatch, name):
    monkeypatch.chdir(STORED.parents[1])
    old = json.loads((STORED / "format-1-halves" / f"{name}.json").read_text())
    if name == "pipe":  # the stored half is of other RTL, which merge rightly refuses
        monkeypatch.setattr(Design, "digest", old["rtl"])
    assert bwmult(*shlex.split(old["parts"][0]["replay"].replace("1/2", "2/2"))[1:], "--out", tmp_path).status == 0
    merged = bwmult("merge", STORED / "format-1-halves" / f"{name}.json", tmp_path, "--json").json
    assert (merged["verdict"], merged["exhaustive"], merged["found"]) == ("pass", True, old["interface"]["found"])
    assert all(hits for hits in merged["coverage"]["bins"]["class of a x class of b"].values())


def test_results_of_format_1_still_open(bwmult):
    merged = bwmult("merge", STORED / "format-1", "--json").json
    assert (merged["vectors"], merged["mismatches"], merged["exhaustive"]) == (256, 256, True)
    assert (merged["diagnosis"][0]["value"], merged["replay"][-18:]) == ("-128", "--pair=0,0 --waves")
    assert "top bit is missing" in merged["diagnosis"][0]["message"]


def test_results_of_format_2_still_open(bwmult):
    merged = bwmult("merge", STORED / "format-2", "--json").json
    assert (merged["vectors"], merged["mismatches"], merged["failures"][0]["got"]) == (64, 1, "127")
    assert "--shift 7 --round half-up --pair=-128,-128" in merged["replay"]


def test_a_write_that_fails_leaves_the_old_file(sim, tmp_path, monkeypatch):
    sim("--width=2", "--out", tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    assert "No space left" in sim("--width=2", "--out", tmp_path).err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_the_report_and_junit_show_a_failure(sim, designs, tmp_path):
    sim(designs / "one_and_for_nand.v", "--out", tmp_path)
    page = next(tmp_path.glob("*.html")).read_text()
    body = re.sub(r"<[^>]+>", " ", page[page.index("<body>") :]).split()
    assert body[0] == "FAIL"
    assert "cell a[2]·b[5] is AND and should be NAND" in page
    assert '<path class="all-wrong" d="M3 5h.92v.92h-.92z"/>' in page  # row 5, and column 7 of 0 to 10
    assert not re.search(r"src=|url\(|https?:|<link", page)
    suite = ElementTree.parse(next(tmp_path.glob("*.xml"))).find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")


def test_the_report_lists_holes(sim, tmp_path):
    sim("--pair=3,5", "--out", tmp_path)
    assert "<li>class of a: min</li>" in next(tmp_path.glob("*.html")).read_text()


def test_a_time_budget_says_how_much_was_covered(sim, write):
    run = sim(write("module m (input signed [7:0] a, b, output [15:0] p); assign p = a * b; endmodule"), "--time=0.001")
    assert (run.status, run.json["exhaustive"], run.json["vectors"]) == (0, False, 512)
    assert "Only 512 of 65,536 planned vectors" in run.err
    assert run.json["coverage"]["bins"]["class of a x class of b"]["min x min"] == 1


def test_the_regression_writes_junit_and_a_table(bwmult, tmp_path):
    run = bwmult("regress", "-k", "bw_mult-2x3 or prove-bw_mult-1x9-TREE", "--out", tmp_path)
    assert run.status == 0, run.err
    assert "5 of 5 checks passed (128 vectors, 1 proof)" in run.out
    assert ElementTree.parse(tmp_path / "regress.xml").find("testsuite").get("tests") == "5"
    assert "proven" in (tmp_path / "regress.html").read_text()
    assert bwmult("regress", "-k", "nothing", "--out", tmp_path).status == 2


def test_different_runs_never_overwrite_each_other(sim, bwmult, write, tmp_path):
    text = "module m (input s, input signed [2:0] a, b, output [5:0] p); assign p = a * b + (`K + s); endmodule"
    design, out = write(text), tmp_path / "out"
    runs = [(design, "-DK=0"), (design, "-DK=1"), (design, "-DK=0", "--tie=s=1"), (design, "-DK=0", "--signs=unsigned")]
    for arguments in [*runs, (write(text), "-DK=0"), runs[0]]:
        sim(*arguments, "--out", out)
    assert [len(list(out.glob(f"*.{suffix}"))) for suffix in ("json", "xml", "html")] == [5, 5, 5]
    design.write_text(text + "// edited")
    sim(*runs[0], "--out", out)
    assert [len(list(out.glob(f"*.{suffix}"))) for suffix in ("json", "xml")] == [6, 5]


@pytest.mark.parametrize("command", ["sim", "prove"])
def test_a_run_that_cannot_start_leaves_no_green_report(bwmult, write, tmp_path, command):
    design = write("module m (input signed [2:0] a, b, output [5:0] p); assign p = a * b; endmodule")
    for status, errors in ((0, "0"), (2, "1")):
        assert bwmult(command, design, "--out", tmp_path).status == status
        assert ElementTree.parse(*tmp_path.glob("*.xml")).find("testsuite").get("errors") == errors
        design.write_text("module")
