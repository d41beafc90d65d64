"""The notes and conditions of a run or a proof, as sentences."""

from bw_flow.design.notes import CutShort, TimeRanOut
from bw_flow.report import replay
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result
from bw_flow.results.summary import conditions_of


def caveats(*checks: Result | Proof) -> list[str]:
    return list(dict.fromkeys(condition.caveat for each in checks for condition in conditions_of(each)))


def conditions(*checks: Result | Proof) -> str:
    """What follows the verdict, as in "PASS with sel = 2"."""
    return f" with {'; '.join(some)}" if (some := caveats(*checks)) else ""


def sentences(each: Result | Proof) -> list[str]:
    found = [note.sentence for note in each.notes]
    if isinstance(each, Result) and _verilator_would_help(each):
        found.append(f"Verilator is quicker, though blind to x and z: {replay.on_verilator(each)}")
    return found


def _verilator_would_help(run: Result) -> bool:
    timed_out = any(isinstance(note, CutShort | TimeRanOut) for note in run.notes) and not run.interrupted
    return timed_out and run.parts[0].simulator == "icarus" and run.setup.protocol_kind.is_pipeline
