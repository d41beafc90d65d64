"""The coverage bins that an `Accumulator` has beside those of its product."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bw_model.bins import count
from bw_model.contract import Bins
from bw_model.stimulus.accumulator import LONG_SUM
from bw_model.words import Block

if TYPE_CHECKING:
    from bw_model.accumulator import Accumulator


def hits(contract: Accumulator, block: Block, expected: Block) -> Bins:
    """Count what each operation but the first does to the sum. Bins that a default run cannot hit are left out."""
    sums = contract.numbers(expected, block)["p"].astype(object)
    before = sums[:-1]
    after = sums[1:]
    terms = contract.exact(block["a"], block["b"])[1:]
    if contract.clear:
        clears = block["clear"][1:] != 0
    else:
        clears = np.zeros(len(terms), bool)
    unbounded = (before + terms)[~clears]

    least_sum, greatest_sum = contract.p_range
    least_product, greatest_product = contract.product.reach
    flags = {}
    if greatest_product > 0:
        flags["grows"] = after > before
    if least_product < 0:
        flags["falls"] = after < before
    if LONG_SUM * greatest_product > greatest_sum:
        flags["passes its greatest value"] = unbounded > greatest_sum
    if LONG_SUM * least_product < least_sum:
        flags["passes its least value"] = unbounded < least_sum
    if contract.clear:
        flags["cleared"] = clears & (before != 0)
        flags["cleared twice"] = clears[1:] & clears[:-1]
    return {"sum": count(flags)}
