"""The step of `sim` and `prove` that follows a failure: print the verdict, and then look for a fix."""

from msgspec.structs import replace

from bw_flow.commands.invocation import Invocation
from bw_flow.design.interface import Dut
from bw_flow.design.notes import Interrupted
from bw_flow.results.run import Result
from bw_flow.tools import interrupts


def with_fix(dut: Dut, run: Result, invocation: Invocation, passed: tuple[Dut, ...] = ()) -> Result:
    """Return a failed run of a user's design with what its source shows. Any other run is returned as it is.

    `passed` has the same design at other widths, at which it is right.
    """
    flags = invocation.flags
    if run.verdict != "fail" or run.interrupted or not flags["paths"]:
        return run
    try:
        with interrupts.deferred():  # it loads only now, as that is slow and a run that passes does not need it
            from bw_flow.repair import run as repair

        request = repair.Request(
            seconds=flags["seconds"] or repair.MOST_SECONDS,
            wants_a_fix=not flags["no_fix"],
            by_proof=invocation.command == "prove",
            signs_are_stated=flags["signs"] is not None,
            passed=passed,
        )
        return repair.with_fix(dut, run, request)
    except KeyboardInterrupt:
        return replace(run, remarks=[*run.remarks, Interrupted()])
