"""Find the core of ours that computes the same as a user's design."""

from dataclasses import replace
from typing import Any

from bw_flow.design.signs import name_of_signs
from bw_model import Accumulator, Contract, Dot, Fixed, Product

CoreFlags = dict[str, Any]
"""The values of the flags that choose one of our cores, under their names in Python, such as "p_width"."""


def core_flags(contract: Contract, stages: int) -> CoreFlags | None:
    """Return the flags that choose our core for this arithmetic, or None if we have no such core."""
    match contract:
        case Product():
            flags = _of_product(contract, stages)
        case Dot():
            flags = _of_dot(contract)
        case Fixed():
            flags = _of_fixed(contract)
        case Accumulator():
            flags = _of_accumulator(contract)
        case _:
            flags = None
    if flags is None:
        return None
    sizes = {"a_width": contract.facts["a_width"], "b_width": contract.facts["b_width"], "stages": stages or None}
    return sizes | flags


def _of_product(contract: Product, stages: int) -> CoreFlags | None:
    addend_fits = contract.inputs.get("c", contract.p_width) == contract.p_width
    if contract.same_signs or not addend_fits:
        return None
    is_full_signed_product = replace(contract, modulo=False) == Product(contract.a_width, contract.b_width)
    if is_full_signed_product and not stages:
        return {}  # bw_mult is the default
    return {"p_width": contract.p_width}


def _of_dot(contract: Dot) -> CoreFlags:
    return {
        "terms": contract.terms,
        "p_width": contract.p_width,
        "signs": name_of_signs(contract.a_signed, contract.b_signed),
        "subtract": contract.subtract or None,
    }


def _of_fixed(contract: Fixed) -> CoreFlags:
    return {
        "p_width": contract.p_width,
        "shift": contract.shift,
        "round": contract.round,
        "saturate": contract.saturate,
        "signs": name_of_signs(contract.a_signed, contract.b_signed),
    }


def _of_accumulator(contract: Accumulator) -> CoreFlags | None:
    if contract.clear != "product" or contract.saturate:
        return None
    return {
        "top": "bw_mac",
        "p_width": contract.p_width,
        "signs": name_of_signs(contract.a_signed, contract.b_signed),
    }
