"""Find the command that checks a kept netlist. Each is run first, so that none is printed that does not work."""

import re
import sys
from pathlib import Path

from bw_flow.design.interface import Dut
from bw_flow.errors import TimeLimitError
from bw_flow.prove.formulas import why_unprovable
from bw_flow.prove.prover import DEFAULT_SECONDS as DEFAULT_PROOF_SECONDS
from bw_flow.results.summary import EXIT_STATUS
from bw_flow.synth.origin import Origin
from bw_flow.synth.result import NetlistCheck, Point
from bw_flow.text.encoding import as_command
from bw_flow.tools import process
from bw_flow.tools.process import Finished

_VECTORS = 1024
"""These are few, because a gate netlist is slow to simulate."""
_SPARE_SECONDS = 60
"""The time that a command gets beyond its own limit, to start and to read the netlist."""
_BWMULT = (sys.executable, "-P", "-c", "import sys; from bw_flow.cli import main; sys.exit(main())")
_GOT_AN_X = re.compile(r"\bgot [01_]*x")


def find_check(point: Point, dut: Dut, origin: Origin, *, cell_arguments: list[str], seconds: float) -> NetlistCheck:
    """Return a command that proves the netlist of `point`, or else one that simulates it, with its verdict.

    `cell_arguments` are those that supply the netlist's cells.
    """
    assert point.netlist
    if point.unchecked and point.has_hard_blocks:
        return NetlistCheck(command=None, verdict="unknown", reason=point.unchecked)

    arguments = [_safe_argument(word) for word in (point.netlist, *cell_arguments)]
    if "--top" not in origin.flags:
        arguments += ["--top", dut.design.top]
    arguments += origin.flags

    why_no_proof = _why_not_to_try_a_proof(point, dut, origin)
    if not why_no_proof:
        proof = _try_a_proof([*arguments, *_reference_arguments(origin, Path(point.netlist))], seconds)
        if proof.command:
            return proof
        why_no_proof = proof.reason

    arguments += ["--vectors", str(_VECTORS)]
    if origin.max_error is not None:
        arguments += ["--max-error", str(origin.max_error)]
    return _try_a_simulation(arguments, seconds, why_no_proof=why_no_proof, is_known_wrong=point.wrong > 0)


def _try_a_proof(arguments: list[str], seconds: float) -> NetlistCheck:
    command = ["prove", *arguments]
    done = _run_bwmult([*command, f"--time={seconds}"], 2 * seconds + _SPARE_SECONDS)
    if seconds > DEFAULT_PROOF_SECONDS:
        command.append(f"--time={seconds:g}")
    if done.status == EXIT_STATUS["proven"]:
        return NetlistCheck(_command_line(command), "proven")
    if done.status == EXIT_STATUS["fail"] and not _GOT_AN_X.search(done.output):  # a real chip has no x
        return NetlistCheck(_command_line(command), "fail")
    return NetlistCheck(command=None, verdict="unknown", reason=_why_it_did_not_pass(done))


def _try_a_simulation(
    arguments: list[str], seconds: float, *, why_no_proof: str | None, is_known_wrong: bool
) -> NetlistCheck:
    """Run `bwmult sim`. A command that passes a netlist which is known to be wrong is not worth printing."""
    command = ["sim", *arguments]
    done = _run_bwmult(command, seconds + _SPARE_SECONDS)
    if done.status == EXIT_STATUS["fail"]:
        return NetlistCheck(_command_line(command), "fail", why_no_proof)
    if done.status == EXIT_STATUS["pass"] and not is_known_wrong:
        return NetlistCheck(_command_line(command), "pass", why_no_proof)
    reason = f"{why_no_proof}; and `bwmult sim` says: {_why_it_did_not_pass(done)}"
    return NetlistCheck(command=None, verdict="unknown", reason=reason)


def _why_not_to_try_a_proof(point: Point, dut: Dut, origin: Origin) -> str | None:
    if point.wrong:
        return "it is wrong"
    if point.has_hard_blocks or point.lut_rams:
        return "the prover takes no DSP block or RAM"
    if origin.max_error is not None:
        return "an approximate design cannot be proven"
    reason = why_unprovable(dut.interface)
    if reason:
        return reason
    if dut.interface.contract.stateful:
        return "the prover rarely gets through the netlist of an accumulator"
    return None


def _reference_arguments(origin: Origin, netlist: Path) -> list[str]:
    """Return the arguments that give `bwmult prove` the source of a netlist."""
    arguments = []
    for path in origin.paths:
        is_beside_the_netlist = bool(origin.source_text)
        arguments += ["--reference", str(netlist.with_name(path)) if is_beside_the_netlist else path]
    for name, value in origin.parameters.items():
        arguments += ["-P", f"{name}={value}"]
    return arguments


def _run_bwmult(arguments: list[str], seconds: float) -> Finished:
    try:
        return process.run([*_BWMULT, *arguments, "--jobs=1"], Path.cwd(), seconds)
    except TimeLimitError:
        return Finished(EXIT_STATUS["unknown"], "the time ran out (--time sets it)")


def _why_it_did_not_pass(done: Finished) -> str:
    """Return the most telling line of a command's output: its reason or error, its condition, or else its first."""
    cause = re.search(r"^ *(?:Reason|Error): *(.*)", done.output, re.MULTILINE)
    verdict_with_condition = re.search(r"^[A-Z]+ with .*", done.output, re.MULTILINE)
    if cause:
        line = cause[1]
    elif verdict_with_condition:
        line = verdict_with_condition[0]
    else:
        line = done.output.partition("\n")[0]
    return line.rstrip(".")


def _safe_argument(word: str) -> str:
    """Keep a path that starts with a dash from being taken for a flag."""
    is_path = word != "--liberty"
    return f"./{word}" if is_path and word.startswith("-") else word


def _command_line(arguments: list[str]) -> str:
    return as_command(["bwmult", *arguments])
