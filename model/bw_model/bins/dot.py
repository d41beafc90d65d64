"""The coverage bins of a `Dot`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bw_model.bins import count
from bw_model.contract import Bins
from bw_model.words import Block

if TYPE_CHECKING:
    from bw_model.dot import Dot


def hits(contract: Dot, block: Block) -> Bins:
    """Count how often each term is zero or extreme, and how often all terms are extreme at once."""
    least, most = contract.product.reach
    extremes = {}
    if most > 0:
        extremes["largest"] = most
    if least < 0:
        extremes["most negative"] = least

    products = np.stack(contract.products(block))
    flags = {}
    for k, term in enumerate(products):
        flags[f"term {k} zero"] = term == 0
        for name, value in extremes.items():
            flags[f"term {k} {name}"] = term == value
    for name, value in extremes.items():
        flags[f"all terms {name}"] = (products == value).all(axis=0)
    return {"terms": count(flags)}
