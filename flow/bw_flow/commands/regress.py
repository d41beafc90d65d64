"""The steps of `bwmult regress`: find the tools, run the regression, and end in one table."""

from bw_flow.commands.invocation import Invocation
from bw_flow.commands.regression.run import run_regression
from bw_flow.commands.reporter import Reporter
from bw_flow.report import json, terminal
from bw_flow.sim.simulators import Simulator
from bw_flow.tools import toolchain


def run(invocation: Invocation) -> int:
    """Run the command, and return its exit status."""
    flags = invocation.flags
    reporter = Reporter(invocation, report_name="regress")
    with reporter.gathering():
        # A missing tool is one error here, and not one for each case.
        Simulator.named(flags["sim"] or "icarus")
        toolchain.require("yosys")
        try:
            run_regression(
                reporter.summary,
                full=flags["full"],
                only=flags["only"],
                seed=flags["seed"],
                sim=flags["sim"],
                jobs=flags["jobs"],
            )
        finally:
            _report(reporter)
    return reporter.finish()


def _report(reporter: Reporter) -> None:
    """Print what went wrong and then the table, and store the JSON. An interrupted run reports the cases that ended."""
    summary = reporter.summary
    if not (summary.checks or summary.tests or summary.problems):
        return
    for text in terminal.details(summary, only_trouble=True):
        reporter.say(text)
    reporter.say(terminal.table(summary))
    content = json.of_summary(summary)
    reporter.save(content, "regress")  # the latest run
    reporter.save(content, f"regress-{reporter.tag}")  # a copy that a run with other flags does not overwrite
