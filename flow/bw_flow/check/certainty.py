"""The one rule for whether a design may fail: no guess of ours may be the reason."""

from bw_flow.design.interface import Guesses
from bw_flow.diagnosis.causes.cells import Offset, Terms
from bw_flow.diagnosis.causes.narrow_output import NarrowOutput
from bw_flow.diagnosis.causes.scaling import Scaling
from bw_flow.diagnosis.causes.sign_magnitude import SignMagnitude
from bw_flow.diagnosis.causes.stuck_bits import StuckBits
from bw_flow.diagnosis.causes.timing import Lost, NeedsRest, Timing
from bw_flow.diagnosis.finding import Finding
from bw_flow.errors import AmbiguousError
from bw_flow.text import wording

_FEW = 4


def may_fail(guesses: Guesses | None, diagnosis: list[Finding]) -> bool:
    """A design may fail if no role is guessed, or if the guesses are borne out.

    They are borne out if most results are right in some sign mode, or if a small cause predicts every output.
    But right arithmetic does not show that we have found the whole handshake.
    """
    if guesses is None:
        return True
    if guesses.in_place_of_failure:
        return False
    if guesses.may_hide_a_control and any(isinstance(finding, Timing | Lost | NeedsRest) for finding in diagnosis):
        return False
    if guesses.most_results_are_right:
        return True
    cells = sum(len(finding.terms) + len(finding.lone) for finding in diagnosis if isinstance(finding, Terms))
    return cells <= _FEW and any(_is_small_cause(finding) for finding in diagnosis)


def _is_small_cause(finding: Finding) -> bool:
    """Each of these findings is reported only with a model that predicts every output."""
    if isinstance(finding, StuckBits):
        return len(finding.bits) <= _FEW // 2
    return isinstance(finding, Terms | Offset | Scaling | SignMagnitude | NarrowOutput)


def require_certain_failure(guesses: Guesses | None, diagnosis: list[Finding]) -> None:
    """Raise AmbiguousError, with the command that states the guesses, unless the design may fail."""
    if guesses is None or may_fail(guesses, diagnosis):
        return
    question = guesses.in_place_of_failure or (
        f"the design does not pass, but {wording.listing(list(guesses.roles))} had to be guessed, "
        "and that may be the reason. If you know the port mapping, state it, as in"
    )
    raise AmbiguousError(question, [list(guesses.flags)])
