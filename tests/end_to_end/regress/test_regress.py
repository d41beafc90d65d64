"""`bwmult regress`, on a few of its cases."""

from xml.etree import ElementTree


def test_the_regression_writes_junit_and_a_table(bwmult, tmp_path):
    cases = "bw_mult-2x3-TREE or bw_mult-2x3-ARRAY or prove-bw_mult-1x9-TREE"
    run = bwmult("regress", "-k", cases, "--jobs=1", "--out", tmp_path)
    assert run.status == 0, run.err
    assert "3 of 3 checks passed (64 vectors, 1 proof)" in run.out
    assert ElementTree.parse(tmp_path / "regress.xml").find("testsuite").get("tests") == "3"
    assert "proven" in (tmp_path / "regress.html").read_text()


def test_a_regression_of_no_cases_does_not_pass(bwmult, tmp_path):
    run = bwmult("regress", "-k", "nothing", "--jobs=1", "--out", tmp_path)
    assert run.status == 2
    assert "no case matches" in run.err
