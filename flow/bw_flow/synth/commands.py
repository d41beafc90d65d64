"""Find the command that checks a kept netlist. Each is run first, so that none is printed that does not work."""

import re
import shlex
import sys
from pathlib import Path

from bw_flow import kinds
from bw_flow.design.interface import Dut
from bw_flow.errors import TimeLimitError
from bw_flow.prove.formulas import formula_of
from bw_flow.prove.prover import DEFAULT_SECONDS as PROOF_SECONDS
from bw_flow.results.summary import EXIT_STATUS
from bw_flow.synth.comparison import Check, Point
from bw_flow.synth.origin import Origin
from bw_flow.tools import process
from bw_flow.tools.process import Finished

_VECTORS = 1024
"""A gate netlist is slow to simulate."""
_SPARE_SECONDS = 60
_BWMULT = (sys.executable, "-P", "-c", "import sys; from bw_flow.cli import main; sys.exit(main())")


def check_of(point: Point, dut: Dut, origin: Origin, cells: list[str], seconds: float) -> Check:
    """`cells` are the arguments that supply the netlist's cells. A proof comes first, and then a simulation."""
    assert point.netlist
    if point.unchecked and (point.dsp_blocks or point.block_rams):
        return Check(None, "unknown", point.unchecked)
    netlist = [_as_path(word) for word in (point.netlist, *cells)]
    if "--top" not in origin.flags:
        netlist += ["--top", dut.design.top]
    reason = _beyond_proof(point, dut, origin)
    if not reason:
        words = ["prove", *netlist, *origin.flags]
        for path in origin.paths:
            words += ["--reference", str(Path(point.netlist).with_name(path)) if origin.text else path]
        for name, value in origin.parameters.items():
            words += ["-P", f"{name}={value}"]
        proof = _run([*words, f"--time={seconds}"], 2 * seconds + _SPARE_SECONDS)
        if seconds > PROOF_SECONDS:
            words.append(f"--time={seconds:g}")
        if proof.status == 0:
            return Check(_spelled(words), "proven")
        if proof.status == 1 and not re.search(r"\bgot [01_]*x", proof.output):  # a real chip has no x
            return Check(_spelled(words), "fail")
        reason = _objection(proof)

    words = ["sim", *netlist, *origin.flags, "--vectors", str(_VECTORS)]
    if origin.max_error is not None:
        words += ["--max-error", str(origin.max_error)]
    run = _run(words, seconds + _SPARE_SECONDS)
    if run.status == 1:
        return Check(_spelled(words), "fail", reason)
    if run.status == 0 and not point.wrong:
        return Check(_spelled(words), "pass", reason)
    return Check(None, "unknown", f"{reason}; and `bwmult sim` says: {_objection(run)}")


def _beyond_proof(point: Point, dut: Dut, origin: Origin) -> str | None:
    """Why the prover is not tried."""
    contract, protocol = dut.interface.contract, kinds.of_protocol(dut.interface.protocol)
    if point.wrong:
        return "it is wrong"
    if point.dsp_blocks or point.block_rams or point.lut_rams:
        return "the prover takes no DSP block or RAM"
    if origin.max_error is not None:
        return "an approximate design cannot be proven"
    if not protocol.is_provable:
        return f"a design with {protocol.is_known_by} cannot be proven"
    if not formula_of(contract):
        return "a --model or a sum that saturates cannot be proven"
    if contract.stateful:
        return "the prover rarely gets through the netlist of an accumulator"
    return None


def _run(words: list[str], seconds: float) -> Finished:
    try:
        return process.run([*_BWMULT, *words, "--jobs=1"], Path.cwd(), seconds)
    except TimeLimitError:
        return Finished(EXIT_STATUS["unknown"], "the time ran out (--time sets it)")


def _objection(done: Finished) -> str:
    """The line of a command's output that says why it did not pass."""
    causes = re.findall(r"^ *(?:Reason|Error): *(.*)", done.output, re.MULTILINE)
    verdicts = re.findall(r"^[A-Z]+ with .*", done.output, re.MULTILINE)
    return next(iter(causes + verdicts), done.output.partition("\n")[0]).rstrip(".")


def _as_path(word: str) -> str:
    return f"./{word}" if word.startswith("-") and word != "--liberty" else word


def _spelled(words: list[str]) -> str:
    return shlex.join(["bwmult", *words])
