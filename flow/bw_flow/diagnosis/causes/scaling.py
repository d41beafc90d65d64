"""A product that is shifted, rounded or saturated, and not as was stated."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from bw_flow.design.signs import in_each_mode, sign_flags
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.finding import Cause, Finding
from bw_flow.text import wording
from bw_model import Fixed, Product
from bw_model.fixed import ROUNDINGS
from bw_model.product import mode_name
from bw_model.words import Block, ones

_ROUNDS = {"floor": "down", "faithful": "faithfully"}


class Scaling(Finding, frozen=True, tag="scaling"):
    shift: int
    round: str
    saturate: bool
    a_signed: bool
    b_signed: bool


def of_product(contract: Product, case: Case) -> Iterator[Cause]:
    if set(contract.inputs) == {"a", "b"}:
        signs: dict[str, Any] = {"a_signed": contract.a_signed, "b_signed": contract.b_signed}
        yield from of_fixed(Fixed(contract.a_width, contract.b_width, p_width=contract.p_width, **signs), case)


def of_fixed(stated: Fixed, case: Case) -> Iterator[Cause]:
    if not (case.bits("high") & case.bits("low")):  # an output that never changes
        return
    fitting = [other for other in _near(stated, case) if case.predicts(case.as_if(other))]
    if not fitting:
        return
    # Only ties, and the ends of the range, tell some of these apart.
    block = Block.join([fitting[0].corners(), fitting[0].random([0], 512)])
    aimed = case.held_run(Block.of(block.columns, case.contract.dtype))
    for found in (other for other in fitting if aimed.predicted_by(case.as_if(other))):
        message = _sentence(found, stated, is_stated=stated == case.contract)
        finding = Scaling(message, found.shift, found.round, found.saturate, found.a_signed, found.b_signed)
        yield Cause([finding], case.as_if(found))


def _near(stated: Fixed, case: Case) -> Iterator[Fixed]:
    """The scalings that come within one unit of some wrong results, with what was stated first."""
    sample, floor = case.run.kept[:64], replace(stated, round="floor", overflow=False)
    roundings = [each for each in dict.fromkeys([stated.round, *ROUNDINGS]) if each != "faithful"]
    shifts, saturations = range(stated.product.p_width), (stated.saturate, not stated.saturate)
    for mode, shift, saturate in product(in_each_mode(floor), shifts, saturations):
        near = replace(mode, shift=shift, saturate=saturate)
        step = sample["p"].astype(object) - near.expected(Block.of(sample.columns, near.dtype))["p"].astype(object)
        if (shift or saturate or stated == case.contract) and (step & ones(stated.p_width) <= 1).all():
            yield from (replace(near, round=rounding) for rounding in roundings)


def _sentence(found: Fixed, stated: Fixed, is_stated: bool) -> str:
    """Without flags it says what the design does, and with them how that differs."""
    shift, rounds, signs = found.shift, _rounds(found), (found.a_signed, found.b_signed)
    if is_stated:
        parts = [f"shifts by {shift}, not by {stated.shift}"] if shift != stated.shift else []
        parts += [f"rounds {rounds}, not {_rounds(stated)}"] if shift and found.round != stated.round else []
        if found.saturate != stated.saturate:
            parts.append("saturates, where it should wrap" if found.saturate else "wraps, where it should saturate")
    else:
        parts = [f"shifts by {shift}", f"rounds {rounds}"] if shift else []
        parts.append("saturates" if found.saturate else "wraps")
    if signs != (stated.a_signed, stated.b_signed):
        parts.append(f"multiplies as {mode_name(*signs)}")
    flags = [f"--shift {shift}", *[f"--round {found.round}"] * (found.round != "floor")]
    flags += [*["--saturate"] * found.saturate, *sign_flags(*signs)]
    return f"it {wording.listing(parts)}. If that is meant, the flags are: {' '.join(flags)}"


def _rounds(contract: Fixed) -> str:
    return _ROUNDS.get(contract.round) or contract.round.replace("-", " ")
