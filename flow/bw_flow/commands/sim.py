"""The steps of `bwmult sim`: choose the designs and the vectors, simulate each design, and report it."""

import math
import tempfile
from pathlib import Path

from bw_flow.check.run import simulate
from bw_flow.commands import fixing
from bw_flow.commands.choose_design import chosen_duts, read_user_design
from bw_flow.commands.choose_stimulus import chosen_stimulus
from bw_flow.commands.each import run_each
from bw_flow.commands.invocation import Invocation
from bw_flow.commands.reporter import Reporter
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.report import terminal
from bw_flow.results.run import Result
from bw_flow.results.summary import Problem
from bw_flow.sim.runner import DEFAULT_SECONDS, Settings
from bw_flow.tools.process import Limit


def run(invocation: Invocation) -> int:
    """Run the command, and return its exit status."""
    flags = invocation.flags
    if flags["each"] and flags["sweep"]:
        raise BenchError("--each cannot go with --sweep")
    if flags["each"]:
        return run_each(invocation, _simulate)
    reporter = Reporter(invocation)
    with reporter.gathering():
        limit = Limit(flags["seconds"] or math.inf)
        if flags["sweep"]:
            _sweep(reporter, limit)
        else:
            for dut in chosen_duts("sim", flags, limit):
                _simulate(dut, reporter, limit)
                limit = Limit(limit.seconds)  # --time starts again for each design
    return reporter.finish()


def _simulate(dut: Dut, reporter: Reporter, limit: Limit) -> None:
    """Simulate one design, and report its result and its fix."""
    result = _result_of(dut, reporter, limit)
    reporter.announce(result)
    reporter.add(fixing.with_fix(dut, result, reporter.invocation))


def _result_of(dut: Dut, reporter: Reporter, limit: Limit) -> Result:
    flags = reporter.invocation.flags
    stimulus = chosen_stimulus(dut.interface.contract, flags)
    waves = None
    if flags["waves"]:
        folder = reporter.folder or Path(tempfile.mkdtemp(prefix="bwmult-waves-"))
        waves = folder / reporter.stem(dut.label, dut.design.digest, stimulus.seed, flags["shard"])

    _, shards = flags["shard"]
    is_partial = bool(flags["pair"]) or shards > 1
    is_sized = is_partial or bool(flags["vectors"]) or flags["exhaustive"]
    user_set_the_end = is_sized or flags["seconds"]
    settings = Settings(
        jobs=flags["jobs"],
        shard=flags["shard"],
        limit=limit,
        seconds=math.inf if user_set_the_end else DEFAULT_SECONDS,
        max_error=flags["max_error"],
        waves=waves,
        sized=is_sized,
        every_sum_bit=True,
    )
    is_our_core = not flags["paths"]
    return simulate(dut, stimulus, settings, sim=flags["sim"], tb_tests=is_our_core and not is_partial)


def _sweep(reporter: Reporter, limit: Limit) -> None:
    """Simulate a user's design as it is, and then at other widths. A width that cannot run does not stop the rest."""
    flags = reporter.invocation.flags
    if not flags["paths"]:
        raise BenchError("--sweep is for a design of your own. `bwmult regress` does the same for our cores.")
    design = read_user_design("sim", flags, limit)
    dut = design.dut(limit=limit)
    other_parameters = design.sweep(dut)
    duts = [dut]
    reporter.add(_result_of(dut, reporter, limit))
    for parameters in other_parameters:
        limit = Limit(limit.seconds)
        try:
            other = design.dut(parameters, limit)
            reporter.add(_result_of(other, reporter, limit))
            duts.append(other)
        except BenchError as error:
            settings = [f"{name}={value}" for name, value in parameters.items()]
            problem = Problem(" ".join([dut.design.top, *settings]), str(error))
            reporter.summary.problems.append(problem)
            reporter.say(terminal.problem_text(problem))
    _fix_first_failure(duts, reporter)
    reporter.say(terminal.table(reporter.summary))


def _fix_first_failure(duts: list[Dut], reporter: Reporter) -> None:
    """All widths share one source. So they get one fix, which must not spoil a width that has passed."""
    runs = list(zip(duts, reporter.summary.runs, strict=True))
    passed = tuple(dut for dut, run in runs if run.verdict == "pass")
    for dut, run in runs:
        if run.verdict == "fail":
            reporter.amend(run, fixing.with_fix(dut, run, reporter.invocation, passed))
            return
