"""The steps of `bwmult coverage`: choose the designs and the vectors, measure each design, and report it."""

from bw_bench import Stimulus
from bw_flow.commands.choose_design import chosen_duts, refuse_users_flags
from bw_flow.commands.choose_stimulus import chosen_stimulus
from bw_flow.commands.invocation import Flags, Invocation, is_given
from bw_flow.commands.reporter import Reporter
from bw_flow.coverage import stream_core
from bw_flow.coverage.measure import measure
from bw_flow.coverage.short_runs import lengthened
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.files.writing import write_atomically
from bw_flow.kinds.cores import OPTIONS
from bw_flow.kinds.cores.core import DEFAULT_WIDTH, flag_for
from bw_flow.report import terminal


def run(invocation: Invocation) -> int:
    """Run the command, and return its exit status."""
    flags = invocation.flags
    # Verilator cannot see x or z, so a user's design also runs on Icarus, unless --sim says otherwise.
    use_icarus = bool(flags["paths"]) and not flags["sim"]
    reporter = Reporter(invocation)

    def warn(note: str) -> None:
        reporter.say(terminal.printable(note))

    with reporter.gathering():
        duts = _chosen_duts(flags)
        stimuli = [_chosen_stimulus(dut, flags) for dut in duts]
        for dut, stimulus in zip(duts, stimuli, strict=True):
            measured = measure(dut, stimulus, flags["jobs"], flags["threshold"], use_icarus=use_icarus, warn=warn)
            reporter.summary.runs.append(measured.run)
            reporter.summary.closures.append(measured.closure)
            reporter.say(terminal.run_text(measured.run))
            reporter.say(terminal.closure_text(measured.closure))
            stem = reporter.stem(dut.label, dut.design.digest, stimulus.seed)
            write_atomically(flags["out"] / f"{stem}.info", measured.lcov)
    return reporter.finish()


def _chosen_duts(flags: Flags) -> list[Dut]:
    """Return what the other commands would check, or bw_stream, which they do not take."""
    if flags["paths"] or flags["top"] != stream_core.TOP:
        return chosen_duts("coverage", flags)
    refuse_users_flags(flags)
    for name in ("a_width", "b_width", "adder", *OPTIONS):  # make gives --arch for every core
        if name != "stages" and is_given(flags[name]):
            raise BenchError(f"{stream_core.TOP} takes --width and --stages, and no {flag_for(name)}")
    width = DEFAULT_WIDTH if flags["width"] is None else flags["width"]
    stages = stream_core.DEFAULT_STAGES if flags["stages"] is None else flags["stages"]
    return [stream_core.stream_dut(width, stages)]


def _chosen_stimulus(dut: Dut, flags: Flags) -> Stimulus:
    """Return the stimulus of `sim`. If that is only a few inputs, and the user did not ask for just those, add more."""
    stimulus = chosen_stimulus(dut.interface.contract, flags)
    is_stated = flags["exhaustive"] or flags["vectors"] is not None
    return stimulus if is_stated else lengthened(stimulus)
