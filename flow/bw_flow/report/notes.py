"""The notes and conditions of a run or a proof, as sentences."""

from bw_flow.design.notes import CutShort, TimeRanOut
from bw_flow.report import replay
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result
from bw_flow.results.summary import conditions_of


def caveats(*checks: Result | Proof) -> list[str]:
    """Return each distinct condition in a few words, such as "sel = 2"."""
    return list(dict.fromkeys(condition.caveat for condition in conditions_of(*checks)))


def conditions(*checks: Result | Proof) -> str:
    """Return what follows the verdict in the first line: the " with sel = 2" of "PASS with sel = 2"."""
    phrases = caveats(*checks)
    if not phrases:
        return ""
    return f" with {'; '.join(phrases)}"


def sentences(check: Result | Proof) -> list[str]:
    """Return each note and condition in full."""
    found = [note.sentence for note in check.notes]
    if isinstance(check, Result) and _verilator_would_help(check):
        found.append(f"Verilator is quicker, though blind to x and z: {replay.on_verilator(check)}")
    return found


def _verilator_would_help(run: Result) -> bool:
    ended_early = any(isinstance(note, CutShort | TimeRanOut) for note in run.notes)
    ran_out_of_time = ended_early and not run.interrupted
    return ran_out_of_time and run.parts[0].simulator == "icarus" and run.setup.protocol_kind.is_pipeline
