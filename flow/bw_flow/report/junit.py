"""JUnit XML, for CI servers."""

import re
from xml.etree import ElementTree

import click

from bw_flow.report import terminal
from bw_flow.results.summary import Summary


def render(summary: Summary) -> bytes:
    cases = [
        *(
            (
                "sim",
                r.label,
                "skip" if summary.undecided(r) else r.verdict,
                sum(p.seconds for p in r.parts),
                terminal.run_text(r),
            )
            for r in summary.runs
        ),
        *(
            ("prove", p.label, "skip" if summary.undecided(p) else p.verdict, p.seconds, terminal.proof_text(p))
            for p in summary.proofs
        ),
        *(("coverage", c.label, c.verdict, 0.0, terminal.closure_text(c)) for c in summary.closures),
        *(("tb", t.name, t.verdict, 0.0, terminal.case_text(t)) for t in summary.tests),
        *(("sim", p.label, "error", 0.0, terminal.problem_text(p)) for p in summary.problems),
    ]
    tags = [
        {"pass": "system-out", "proven": "system-out", "fail": "failure", "skip": "skipped"}.get(case[2], "error")
        for case in cases
    ]
    counts = {
        "tests": len(cases),
        "failures": tags.count("failure"),
        "errors": tags.count("error"),
        "skipped": tags.count("skipped"),
    }
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", {name: str(count) for name, count in counts.items()}, name="bwmult"
    )
    for (kind, label, _, seconds, styled), tag in zip(cases, tags, strict=True):
        name = re.sub(r"[\x00-\x1f]", "?", label)
        case = ElementTree.SubElement(suite, "testcase", classname=f"bwmult.{kind}", name=name, time=f"{seconds:.2f}")
        text = "\n".join([click.unstyle(styled), *(terminal.settle_lines(summary) if tag == "skipped" else ())])
        ElementTree.SubElement(case, tag, {} if tag == "system-out" else {"message": text.splitlines()[0]}).text = text
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document
