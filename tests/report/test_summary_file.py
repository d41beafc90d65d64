"""summary.md, as a Markdown parser reads it."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from markdown_it import MarkdownIt
from msgspec.structs import replace

from bw_flow.design.notes import Unchecked
from bw_flow.diagnosis.causes.unexplained import Unexplained
from bw_flow.report import markdown, summary_file
from bw_flow.report.marks import Mark
from bw_flow.results.closure import Closure, Measure
from bw_flow.results.run import FixedLine, Repair
from bw_flow.results.summary import Problem, Summary
from tests.support.stored import STORED, failing_shard, passing_shard

PARSER = MarkdownIt("commonmark").enable(["table", "strikethrough"])
RIGHT = "module m (input signed [2:0] a, b, output [5:0] p);\n  assign p = a * b;\nendmodule\n"
WRONG = RIGHT.replace("a * b", "a * b + 1")
MARKUP = [
    "<img src=x> [a](b) *c* ~~d~~ &amp; @e",
    "`define ``A`` ```",
    "a | b \\| c \\",
    "x\n\n# y\n```\n<!-- end 1 -->\r\n- z",
]


def tokens(text):
    found = []
    for token in PARSER.parse(text):
        found += token.children or [token]
    return found


def code_in(text):
    return [token.content for token in tokens(text) if token.type in ("code_inline", "code_block")]


def all_but_code(text):
    return [(token.type, token.content) for token in tokens(text) if token.type not in ("code_inline", "code_block")]


def headings(folder, name="summary.md"):
    return [line.split(":")[0] for line in (folder / name).read_text().splitlines() if line.startswith("## ")]


def section_of_a_run(text):
    run = replace(
        failing_shard(),
        label=text,
        diagnosis=[Unexplained(text)],
        remarks=[Unchecked([text])],
        fix=[FixedLine(text, 1, text, text)],
        repair=Repair("all is right", None, 0),
    )
    closure = Closure(text, [Measure("lines", 1, 2, 100, [text])])
    return markdown.of_summary(Summary(runs=[run], closures=[closure], problems=[Problem(text, text)], typed=[text]))


def section_of_a_class(text):
    return markdown.of_marks([Mark(text, "fail", 1, text, fix=[FixedLine("m.v", 1, text, text)])], [text])


@pytest.mark.parametrize("section", [section_of_a_run, section_of_a_class])
@pytest.mark.parametrize("text", MARKUP)
def test_a_users_text_stays_text(section, text):
    assert all_but_code(section(text)) == all_but_code(section("plain"))
    assert " ".join(text.split()) in code_in(section(text))
    assert "\n<!--" not in section(text)


def test_a_pass_with_a_condition_says_so_among_many_checks():
    with_a_condition = replace(passing_shard(), remarks=[Unchecked(["flag"])])
    text = markdown.of_summary(Summary(runs=[passing_shard()] * 9 + [with_a_condition], typed=["sim"]))
    assert text.startswith("## PASS with conditions")
    assert "Condition: Outputs that are not checked: flag." in text
    assert "--ignore flag" in text


@pytest.mark.usefixtures("with_fixes")
def test_commands_share_a_folder_and_a_rerun_replaces_its_verdict(bwmult, write, tmp_path):
    design = write(WRONG)
    out = tmp_path / "out"
    bwmult("sim", design, "--jobs=1", "--out", out)
    bwmult("merge", STORED / "format-2", "--out", out)
    assert headings(out) == ["## FAIL", "## FAIL"]
    code = "\n".join(code_in((out / "summary.md").read_text()))
    for words in ("Cause:  every product is off by", "- assign p = a * b + 1;", "functional coverage bins were hit"):
        assert words in code

    for text, verdict in ((RIGHT, "## PASS"), ("module", "## ERROR")):
        design.write_text(text)
        bwmult("sim", design, "--jobs=1", "--out", out)
        assert headings(out) == [verdict, "## FAIL"]


def test_no_old_verdict_stands_while_a_command_runs(bwmult, tmp_path, monkeypatch):
    seen = []

    def simulate(*_arguments, **_keywords):
        seen.append(headings(tmp_path))
        return passing_shard()

    monkeypatch.setattr("bw_flow.commands.sim.simulate", simulate)
    for _ in range(2):
        bwmult("sim", "--width=2", "--out", tmp_path)
    assert seen == [["## UNFINISHED"]] * 2
    assert headings(tmp_path) == ["## PASS"]


def test_each_writes_one_table(bwmult, write, tmp_path):
    designs = [write(RIGHT, "ann.v"), write(WRONG, "*bob*.v")]
    bwmult("sim", "--each", *designs, "--jobs=1", "--out", tmp_path / "out")
    (file,) = tmp_path.rglob("summary.md")
    assert headings(file.parent) == ["## FAIL"]
    assert "1 fail, 1 pass" in file.read_text()
    assert {"ann.v", "*bob*.v"} < set(code_in(file.read_text()))


def test_a_users_own_summary_is_left_alone(bwmult, write, tmp_path):
    own = write("# My notes\n", "summary.md")
    for _ in range(2):
        bwmult("merge", STORED / "format-2", "--out", tmp_path)
    assert own.read_text() == "# My notes\n"
    assert headings(tmp_path, "summary-2.md") == ["## FAIL"]


def test_text_that_a_user_added_stays(tmp_path):
    summary_file.put_section(tmp_path, "1", "## FAIL: old")
    with (tmp_path / "summary.md").open("a") as file:
        file.write("## Mine: a note\n")
    summary_file.put_section(tmp_path, "1", "## PASS: new")
    assert headings(tmp_path) == ["## PASS", "## Mine"]


def test_commands_that_end_together_lose_no_section(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda tag: summary_file.put_section(tmp_path, str(tag), f"## {tag}"), range(24)))
    assert len(headings(tmp_path)) == 24
