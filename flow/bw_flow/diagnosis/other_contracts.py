"""Causes of the form "it keeps another contract": another scaling, sign mode or kind of clear, or a term left out."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from bw_bench import Protocol, Stimulus
from bw_flow.diagnosis.evidence import Evidence, Model, Rerun
from bw_flow.results.run import Finding
from bw_model import Accumulator, Contract, Dot, Fixed, Product
from bw_model.fixed import ROUNDINGS
from bw_model.words import Block, Words, ones


def _signs(contract: Product | Fixed | Dot | Accumulator) -> list[tuple[bool, bool]]:
    """All sign modes, the stated one first."""
    stated = bool(contract.a_signed), bool(contract.b_signed)
    return [stated, *(mode for mode in product((True, False), (True, False)) if mode != stated)]


def _model(contract: Contract, other: Contract) -> Model:
    def model(block: Block) -> Words:
        p = other.expected(Block.of(block.columns, other.dtype))["p"] & ones(contract.outputs["p"])
        return contract.extend("p", p.astype(contract.dtype))

    return model


def scaling(contract: Contract, runs: list[Evidence], rerun: Rerun, held: Protocol) -> list[Finding]:
    """It shifts, rounds or saturates, and not as was stated."""
    if not isinstance(contract, Product | Fixed) or set(contract.inputs) != {"a", "b"}:
        return []
    m, n, sample = contract.a_width, contract.b_width, runs[-1].kept[:64]
    roundings = dict.fromkeys([getattr(contract, "round", "floor"), *ROUNDINGS])
    saturates = getattr(contract, "saturate", False)
    fitting = []
    for (a_signed, b_signed), shift, saturate in product(_signs(contract), range(m + n), (saturates, not saturates)):
        near = Fixed(
            m, n, a_signed=a_signed, b_signed=b_signed, p_width=contract.p_width, shift=shift, saturate=saturate
        )
        step = (
            sample["p"].astype(object) - near.expected(Block.of(sample.columns, near.dtype))["p"].astype(object)
        ) & ones(contract.p_width)
        if (shift or saturate or isinstance(contract, Fixed)) and (step <= 1).all():
            others = (replace(near, round=rounding) for rounding in roundings if rounding != "faithful")
            fitting += [other for other in others if all(run.predicted_by(_model(contract, other)) for run in runs)]
    if not fitting:
        return []
    # Only ties, and the ends of the range, tell some of these apart.
    block = Block.of(Block.join([fitting[0].corners(), fitting[0].random([0], 512)]).columns, contract.dtype)
    aimed = rerun(held, Stimulus(contract, "listed", len(block), fixed=block))
    found = next((other for other in fitting if aimed.predicted_by(_model(contract, other))), None)
    keys = ("shift", "round", "saturate", "a_signed", "b_signed")
    return [{"kind": "scaling", **{key: getattr(found, key) for key in keys}}] if found else []


def variant(contract: Contract, runs: list[Evidence]) -> list[Finding]:
    return next(([found] for found, model in _variants(contract) if all(run.predicted_by(model) for run in runs)), [])


def _variants(contract: Contract) -> Iterator[tuple[Finding, Model]]:
    if isinstance(contract, Product) and set(contract.inputs) == {"a", "b"}:
        for dot in Dot.in_place_of(contract):
            signs = {"a_signed": dot.a_signed, "b_signed": dot.b_signed}
            yield {"kind": "dot", "terms": dot.terms, **signs}, _model(contract, dot)
    if isinstance(contract, Dot | Accumulator):
        for a_signed, b_signed in _signs(contract)[1:]:
            other = replace(contract, a_signed=a_signed, b_signed=b_signed)
            yield {"kind": "signedness", "a_signed": a_signed, "b_signed": b_signed}, _model(contract, other)
    if isinstance(contract, Accumulator):
        finding = {"kind": "accumulation", "saturate": not contract.saturate}
        yield finding, _model(contract, replace(contract, saturate=not contract.saturate))
        yield from _misplaced_clears(contract)
    if isinstance(contract, Dot):
        if contract.result_width > contract.p_width:
            yield {"kind": "narrow_output"}, _model(contract, contract)
        for term in range(contract.terms):

            def without(block: Block, term: int = term, dot: Dot = contract) -> Words:
                mask = ones(dot.inputs["a"]) ^ ones(dot.a_width) << term * dot.a_width
                return _model(dot, dot)(block | Block({"a": block["a"] & mask}))

            yield {"kind": "missing_term", "term": term}, without


def _misplaced_clears(contract: Accumulator) -> Iterator[tuple[Finding, Model]]:
    """A clear that does nothing, or acts on an operation `early` places before its own."""
    for early, kind in product((None, 1, -1, 2, -2, 3, -3), ("zero", "product")) if contract.clear else ():

        def model(block: Block, early: int | None = early, kind: str = kind) -> Words:
            clears = np.zeros_like(block["clear"])
            if early:
                clears = np.pad(block["clear"], 3)[3 + early : 3 + early + len(block)]
            return _model(contract, replace(contract, clear=kind))(block | Block({"clear": clears}))

        yield {"kind": "clear", "early": early}, model
