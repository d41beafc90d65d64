"""The stimulus of a `Dot` is that of its product, packed side by side."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bw_model import patterns
from bw_model.draw import Draw
from bw_model.words import Block, Words

if TYPE_CHECKING:
    from bw_model.dot import Dot


def corners(contract: Dot) -> Block:
    """Return each corner of a product in all terms at once, and then in each term alone."""
    pairs = contract.product.corners()
    zeros = contract.product.operations([0] * len(pairs), 0)
    addends = np.array(patterns.addends(contract.p_width, len(pairs)), dtype=object)

    blocks = [_pack(contract, [pairs] * contract.terms, addends)]
    for k in range(contract.terms):
        terms = [zeros] * contract.terms
        terms[k] = pairs
        blocks.append(_pack(contract, terms, addends))
    return Block.join(blocks)


def random(contract: Dot, key: list[int], count: int) -> Block:
    """Return operations in which each term is drawn on its own."""
    addends = patterns.any_word(Draw(key, count, object), contract.p_width)
    terms = [contract.product.random([*key, k], count) for k in range(contract.terms)]
    return _pack(contract, terms, addends)


def _pack(contract: Dot, terms: list[Block], addends: Words) -> Block:
    """Put the operands of the terms side by side, with term 0 in the low bits."""
    columns = {}
    for name, width in contract.product.inputs.items():
        columns[name] = sum(term[name].astype(object) << (k * width) for k, term in enumerate(terms))
    if contract.addend:
        return Block.of({**columns, "c": addends}, contract.dtype)
    return Block.of(columns, contract.dtype)
