"""JUnit XML, for CI servers. Each run, proof, coverage closure, test and problem is one test case."""

from typing import NamedTuple
from xml.etree import ElementTree

import click

from bw_flow.report import terminal
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result
from bw_flow.results.summary import Summary

_TAGS = {
    "pass": "system-out",
    "proven": "system-out",
    "fail": "failure",
    "skip": "skipped",
    "unknown": "error",
    "error": "error",
}
"""For each verdict, the element inside a test case that holds its text."""


class _JunitCase(NamedTuple):
    group: str
    name: str
    verdict: str
    text: str
    seconds: float = 0.0


def render(summary: Summary) -> bytes:
    cases = _cases(summary)
    tags = [_TAGS[case.verdict] for case in cases]
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        tests=str(len(cases)),
        failures=str(tags.count("failure")),
        errors=str(tags.count("error")),
        skipped=str(tags.count("skipped")),
        name="bwmult",
    )
    for case in cases:
        suite.append(_element(case, summary))
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document


def _cases(summary: Summary) -> list[_JunitCase]:
    def verdict(check: Result | Proof) -> str:
        """A pass with conditions shows as skipped, so that a CI server does not count it as green."""
        return "skip" if summary.undecided(check) else check.verdict

    cases = []
    for run in summary.runs:
        cases.append(_JunitCase("sim", run.label, verdict(run), terminal.run_text(run), run.seconds))
        if run.is_of_saves:
            for test, part in zip(run.tests, run.parts, strict=True):
                name = f"{run.label}: {test.name}"
                cases.append(_JunitCase("saved", name, test.verdict, terminal.case_text(test), part.seconds))
    for proof in summary.proofs:
        cases.append(_JunitCase("prove", proof.label, verdict(proof), terminal.proof_text(proof), proof.seconds))
    for closure in summary.closures:
        cases.append(_JunitCase("coverage", closure.label, closure.verdict, terminal.closure_text(closure)))
    for test in summary.tests:
        cases.append(_JunitCase("tb", test.name, test.verdict, terminal.case_text(test)))
    for problem in summary.problems:
        cases.append(_JunitCase("sim", problem.label, "error", terminal.problem_text(problem)))
    return cases


def _element(case: _JunitCase, summary: Summary) -> ElementTree.Element:
    name = terminal.printable(case.name)
    element = ElementTree.Element("testcase", classname=f"bwmult.{case.group}", name=name, time=f"{case.seconds:.2f}")
    tag = _TAGS[case.verdict]
    text = click.unstyle(case.text)
    if tag == "skipped":
        text = "\n".join([text, *terminal.settle_lines(summary)])
    outcome = ElementTree.SubElement(element, tag)
    outcome.text = text
    if tag != "system-out":
        outcome.set("message", text.splitlines()[0])
    return element
