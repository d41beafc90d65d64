"""A product that is shifted, rounded or saturated, and not as was stated."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from bw_flow.design.signs import in_each_mode, sign_flags
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.diagnosis.observations import Observations
from bw_flow.text import wording
from bw_model import Fixed, Product
from bw_model.fixed import ROUNDINGS
from bw_model.signs import mode_name
from bw_model.words import Block, ones

_ROUNDS = {"floor": "down", "faithful": "faithfully"}


class Scaling(Finding, frozen=True, tag="scaling"):
    shift: int
    round: str
    saturate: bool
    a_signed: bool
    b_signed: bool


def of_product(contract: Product, case: Observations) -> Iterator[Cause]:
    if set(contract.inputs) == {"a", "b"}:
        signs: dict[str, Any] = {"a_signed": contract.a_signed, "b_signed": contract.b_signed}
        yield from of_fixed(Fixed(contract.a_width, contract.b_width, p_width=contract.p_width, **signs), case)


def of_fixed(stated: Fixed, case: Observations) -> Iterator[Cause]:
    if not case.output_changes:
        return
    fitting = [other for other in _near_scalings(stated, case) if case.predicts(case.as_if(other))]
    if not fitting:
        return
    # Only ties, and the ends of the range, tell some of these apart. So run operations that aim at those.
    operations = Block.join([fitting[0].corners(), fitting[0].random([0], 512)])
    passes_aimed_test = case.further_test(Block.of(operations.columns, case.contract.dtype))
    for found in fitting:
        if passes_aimed_test(case.as_if(found)):
            finding = Scaling(
                _message(found, stated, has_flags=stated == case.contract),
                shift=found.shift,
                round=found.round,
                saturate=found.saturate,
                a_signed=found.a_signed,
                b_signed=found.b_signed,
            )
            yield Cause([finding], case.as_if(found))


def _near_scalings(stated: Fixed, case: Observations) -> Iterator[Fixed]:
    """Yield the scalings that come within one unit of the first wrong results, those nearest to the flags first."""
    wrong = case.wrong_results[:64]
    modes = in_each_mode(replace(stated, round="floor", overflow=False))
    shifts = range(stated.product.p_width)
    roundings = [rounding for rounding in dict.fromkeys([stated.round, *ROUNDINGS]) if rounding != "faithful"]
    for mode, shift, saturate in product(modes, shifts, (stated.saturate, not stated.saturate)):
        is_plain_product = not shift and not saturate
        if is_plain_product and stated != case.contract:  # Other causes are for that.
            continue
        floored = replace(mode, shift=shift, saturate=saturate)
        expected = floored.expected(Block.of(wrong.columns, floored.dtype))["p"]
        excess = (wrong["p"].astype(object) - expected.astype(object)) & ones(stated.p_width)
        if (excess <= 1).all():
            for rounding in roundings:
                yield replace(floored, round=rounding)


def _message(found: Fixed, stated: Fixed, has_flags: bool) -> str:
    parts = _differences(found, stated) if has_flags else _description(found)
    signs = found.a_signed, found.b_signed
    if signs != (stated.a_signed, stated.b_signed):
        parts.append(f"multiplies as {mode_name(*signs)}")

    flags = [f"--shift {found.shift}"]
    if found.round != "floor":
        flags.append(f"--round {found.round}")
    if found.saturate:
        flags.append("--saturate")
    flags += sign_flags(*signs)
    return f"it {wording.listing(parts)}. If that is meant, the flags are: {' '.join(flags)}"


def _description(found: Fixed) -> list[str]:
    parts = []
    if found.shift:
        parts += [f"shifts by {found.shift}", f"rounds {_rounds(found)}"]
    parts.append("saturates" if found.saturate else "wraps")
    return parts


def _differences(found: Fixed, stated: Fixed) -> list[str]:
    parts = []
    if found.shift != stated.shift:
        parts.append(f"shifts by {found.shift}, not by {stated.shift}")
    if found.shift and found.round != stated.round:
        parts.append(f"rounds {_rounds(found)}, not {_rounds(stated)}")
    if found.saturate != stated.saturate:
        parts.append("saturates, where it should wrap" if found.saturate else "wraps, where it should saturate")
    return parts


def _rounds(contract: Fixed) -> str:
    """Return the words that follow "rounds", such as "half up"."""
    return _ROUNDS.get(contract.round, contract.round.replace("-", " "))
