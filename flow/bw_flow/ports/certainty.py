"""A design may be failed only if its roles are certain. Otherwise the likely readings are given as commands."""

from dataclasses import replace

import numpy as np

from bw_flow.design.interface import Signal, signal_name, summands, width_of
from bw_flow.design.signs import sign_flags
from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.candidates import is_counted
from bw_flow.ports.conclude import against_their_names
from bw_flow.ports.ports import MOST_MODE_BITS
from bw_flow.ports.prober import SimulatingProber
from bw_flow.ports.readings import PortCandidates
from bw_flow.ports.trial import UNKNOWN, Reading, Trial
from bw_model.words import ones

_MOST_CHOICES = 4


def refuse_rivals(candidates: PortCandidates, best: Trial, others: list[Trial]) -> None:
    if len(summands(best.p)) > 1 and not _is_stated(candidates, "p"):
        reason = f"the product seems to come in carry-save form, as {signal_name(candidates.design, best.p)}"
        raise AmbiguousError(f"{reason}. To check that", [["--port", f"p={signal_name(candidates.design, best.p)}"]])
    if rivals := [trial for trial in others if _is_rival(trial, best)]:
        dead = [signal_name(candidates.design, trial.p) for trial in rivals if not trial.alive]
        reason = "more than one reading of the ports fits"
        reason = (
            f"the output {dead[0]} does not follow the operands, though it could hold the product" if dead else reason
        )
        sums = [trial for trial in others if len(summands(trial.p)) > 1 and not best.exact]
        raise AmbiguousError(f"{reason}. Choose one", [_flags(candidates, trial) for trial in (best, *rivals, *sums)])


def _is_rival(trial: Trial, best: Trial) -> bool:
    """Other operands that multiply too; or another output that may be the real one, and wrong."""
    if trial.width < best.width or len(summands(trial.p)) > 1:
        return False
    if trial.reading is not best.reading:
        return trial.perfect
    if not {part.port for part in trial.p}.isdisjoint(part.port for part in best.p):
        return False
    return trial.alive or (best.alive and ((trial.values == UNKNOWN).all() or names.says_product(trial.p[0].port)))


def require_certainty(
    prober: SimulatingProber, best: Trial, reading: Reading, trials: list[Trial], is_complete: bool
) -> None:
    """`reading` is the settled form of `best`'s."""
    candidates, top, operands = prober.candidates, reading.ports.design.top, best.reading.ports.operands
    guessed, full = _guessed(reading), candidates.kind.needed_width(best.contract)
    is_stated = _is_stated(candidates, "a", "b", "p")
    is_narrow = best.width < full - 1 and not candidates.hints["modulo"]
    stating = _flags(candidates, best, guessed)
    may_be_chance = not is_stated and _may_be_something_else(candidates, best, reading, is_narrow)
    if best.recognisable and not may_be_chance:
        if is_narrow and guessed:
            held = ", ".join(f"{name} = {level}" for name, level in guessed.items())
            reason = f"with {held} it gives {best.width} of the {full} bits of a product"
            choices = [[*stating, *["--modulo"] * bool(best.exact)], ["--model", "FILE.py:NAME"]]
            raise AmbiguousError(f"{reason}. Check just that, or give a model of all its modes", choices)
        if best.exact:
            return
        if _has_guessed_order(candidates, best):
            reason = (
                f"{top} multiplies all but rightly in the order of its ports, which is only a guess. State it, as in"
            )
            right = next(filter(None, (_reordered(candidates, each) for each in trials)), None)
            raise AmbiguousError(reason, [right, stating] if right else [stating])
        untried = _untried(prober, best, guessed) if is_complete else list(guessed)
        if best.mostly_right or not untried:
            return
        raise AmbiguousError(f"the results are wrong, and {untried[0]} was held at a guess. Tie it, as in", [stating])
    whole = [each for each in candidates.operands if not (each.is_cut or each.is_reversed)]
    # The output is the product if it has its width, or is dead. Without a clock, a wider one or its name will do too.
    is_product = best.width in (full - 1, full) or not best.alive or best.contract.stateful
    is_product |= not reading.protocol.clock and (best.width > full or names.says_product(best.p[0].port))
    is_only = len(whole) == 1 == len(operands.products) and operands.products == whole[0].products
    is_only = is_only and not (operands.is_cut or operands.is_reversed or _has_guessed_order(candidates, best))
    if not guessed and (is_stated or (is_only and is_product and not (may_be_chance or against_their_names(reading)))):
        return
    likely = [each for each in (best, *trials) if not each.reading.ports.operands.is_cut or each.width == full]
    firsts = {tuple(_flags(candidates, each)): each for each in reversed(likely or [best])}
    choices = [_flags(candidates, each, _guessed(each.reading)) for each in reversed(firsts.values())][:_MOST_CHOICES]
    if reading.protocol.clock and best.width >= full and not candidates.kind.is_asked(candidates.hints):
        choices.append(["--accumulate"])
    what = "follow the model" if candidates.stated.contract else "multiply"
    left_open = ", ".join(_guessed(best.reading)) or "some"
    tried = "that was tried" if is_complete else f"that there was time for, with {left_open} left open"
    reason = f"{top} does not {what} under any reading of its ports {tried}"
    raise AmbiguousError(f"{reason}. To have it judged all the same, say what it is, as in", choices)


def _may_be_something_else(candidates: PortCandidates, best: Trial, reading: Reading, is_narrow: bool) -> bool:
    """Results can look like products when they are not meant as such."""
    operands, full = best.reading.ports.operands, candidates.kind.needed_width(best.contract)
    is_right, is_wide = bool(best.exact) or best.mostly_right, best.width > full
    if operands.is_cut and (is_narrow or (full < 6 and not best.exact) or (is_wide and not is_right)):
        return True
    if not reading.protocol.clock:
        return False
    words = best.p, *(signal for role, signal in operands.inputs.items() if role in ("a", "b"))
    if min(map(width_of, words)) == 1 < full - 1:  # one bit at a time is a serial design's way
        return is_narrow or is_wide or not best.exact
    has_addend = "c" in reading.ports.operands.inputs
    is_filter = (is_wide and not has_addend) or names.says_filter(candidates.design.top)
    return is_filter and not (is_right or candidates.kind.is_asked(candidates.hints))


def _is_stated(candidates: PortCandidates, *roles: str) -> bool:
    return bool(candidates.stated.contract) or candidates.stated.data.keys() >= set(roles)


def _guessed(reading: Reading) -> dict[str, int]:
    """The inputs that are held, and whose names say nothing."""
    return {name: level for name, level in reading.levels.items() if reading.ports.is_unnamed(name)}


def _untried(prober: SimulatingProber, best: Trial, guessed: dict[str, int]) -> list[str]:
    """The inputs that matter, and that could be used in a way which was not tried: a wide one, or a clocked bit."""
    found = []
    for name, level in guessed.items():
        width = width_of(best.reading.ports.inputs[name])
        if width > MOST_MODE_BITS or (width == 1 and best.protocol.clock):
            others = {1, ones(width), ones(width) // 3, ones(width) // 7} - {level} | {level ^ 1}
            results = (prober.again(best, best.reading.holding(name, other)).results for other in others)
            found += [name] * any(not np.array_equal(each, best.results) for each in results)
    return found


def _has_guessed_order(candidates: PortCandidates, trial: Trial) -> bool:
    """Some word is made of single ports whose numbers do not count its bits."""
    signals = trial.reading.ports.operands.inputs | {"p": trial.p}
    words = (signal for role, signal in signals.items() if not _is_stated(candidates, role) and len(signal) > 1)
    in_bits = (word for word in words if all(candidates.design.port(part.port).width == 1 for part in word))
    return any(names.says_net(word[0].port) or not (is_counted(word) or is_counted(word[::-1])) for word in in_bits)


def _reordered(candidates: PortCandidates, trial: Trial) -> list[str] | None:
    """The flags for an order of the output's bits in which every result is right."""
    for answer in trial.answers if len(trial.p) == trial.width else ():
        left = {part: tuple(trial.results >> k & 1) for k, part in enumerate(reversed(trial.p))}
        order: Signal = ()
        for k in range(trial.width):
            if part := next((part for part in left if left[part] == tuple(answer.words >> k & 1)), None):
                order = (part, *order)
                del left[part]
        if not left:
            signs = (
                []
                if answer.contract == answer.asked
                else sign_flags(answer.contract.a_signed, answer.contract.b_signed)
            )
            return [*_flags(candidates, replace(trial, p=order), _guessed(trial.reading)), *signs]
    return None


def _flags(candidates: PortCandidates, trial: Trial, ties: dict[str, int] | None = None) -> list[str]:
    """What states a reading, as far as it is not stated yet."""
    signals = trial.reading.ports.operands.inputs | {"p": trial.p}
    roles = {role: signal_name(candidates.design, signal) for role, signal in signals.items()}
    pairs = [
        ("--port", f"{role}={name[1:]}:low" if name[0] == "~" else f"{role}={name}")
        for role, name in roles.items()
        if not _is_stated(candidates, role)
    ]
    pairs += [("--tie", f"{port}={level}") for port, level in (ties or {}).items()]
    return [word for pair in pairs for word in pair]
