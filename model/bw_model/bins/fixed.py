"""The coverage bins that a `Fixed` has beside those of its product."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bw_model.bins import count
from bw_model.contract import Bins
from bw_model.words import Block, Flags, Words, ones

if TYPE_CHECKING:
    from bw_model.fixed import Fixed


def reachable(contract: Fixed) -> dict[str, list[str]]:
    """Return the bins that the corners hit, by group. A narrow contract cannot reach all of them."""
    groups = {}
    for group, counts in _all_hits(contract, contract.corners()).items():
        names = [name for name in counts if counts[name] > 0]
        if names:
            groups[group] = names
    return groups


def hits(contract: Fixed, block: Block, wanted: dict[str, list[str]]) -> Bins:
    """Count the hits of the wanted bins."""
    all_hits = _all_hits(contract, block)
    groups = {}
    for group, names in wanted.items():
        groups[group] = {name: all_hits[group][name] for name in names}
    return groups


def _all_hits(contract: Fixed, block: Block) -> Bins:
    exact = contract.exact(block["a"], block["b"])
    return {"rounding": count(_rounding(contract, exact)), "range of p": count(_range_of_p(contract, exact))}


def _rounding(contract: Fixed, exact: Words) -> dict[str, Flags]:
    """Flag where each product lies between two values of p."""
    unit = 1 << contract.shift
    twice_remainder = 2 * (exact & ones(contract.shift))
    tie = twice_remainder == unit
    negative = exact < 0
    odd = ((exact >> contract.shift) & 1) == 1
    return {
        "exact": twice_remainder == 0,
        "below half": (twice_remainder > 0) & (twice_remainder < unit),
        "above half": twice_remainder > unit,
        "positive tie above an even value": tie & ~negative & ~odd,
        "positive tie above an odd value": tie & ~negative & odd,
        "negative tie above an even value": tie & negative & ~odd,
        "negative tie above an odd value": tie & negative & odd,
    }


def _range_of_p(contract: Fixed, exact: Words) -> dict[str, Flags]:
    """Flag the rounded values that lie at or beyond an end of p's range."""
    value = contract.rounded(exact)
    floor = exact >> contract.shift
    least, most = contract.p_range
    return {
        "greatest": value == most,
        "one above": value == most + 1,
        "far above": value > most + 1,
        "least": value == least,
        "one below": value == least - 1,
        "far below": value < least - 1,
        "rounded out of range": (value > most) & (floor <= most),
    }
