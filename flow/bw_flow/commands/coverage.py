"""The steps of `bwmult coverage`: choose the designs and the vectors, measure each design, and report it."""

from bw_flow.commands.choose_design import chosen_duts
from bw_flow.commands.choose_stimulus import chosen_stimulus
from bw_flow.commands.invocation import Invocation
from bw_flow.commands.reporter import Reporter
from bw_flow.coverage.measure import measure
from bw_flow.files.writing import write_atomically
from bw_flow.report import terminal


def run(invocation: Invocation) -> int:
    """Run the command, and return its exit status."""
    flags = invocation.flags
    # Verilator cannot see x or z, so a user's design also runs on Icarus, unless --sim says otherwise.
    look_for_x = bool(flags["paths"]) and not flags["sim"]
    reporter = Reporter(invocation)
    with reporter.gathering():
        duts = chosen_duts("coverage", flags)
        stimuli = [chosen_stimulus(dut.interface.contract, flags) for dut in duts]
        for dut, stimulus in zip(duts, stimuli, strict=True):
            measured = measure(dut, stimulus, jobs=flags["jobs"], thresholds=flags["threshold"], look_for_x=look_for_x)
            reporter.summary.runs.append(measured.run)
            reporter.summary.closures.append(measured.closure)
            reporter.say(terminal.run_text(measured.run))
            reporter.say(terminal.closure_text(measured.closure))
            stem = reporter.stem(dut.label, dut.design.digest, stimulus.seed)
            write_atomically(flags["out"] / f"{stem}.info", measured.lcov)
    return reporter.finish()
