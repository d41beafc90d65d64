"""Which core of ours does the same as a user's design."""

from dataclasses import replace
from typing import Any

from bw_flow.design.signs import name_of_signs
from bw_model import Accumulator, Contract, Dot, Fixed, Product


def core_flags(contract: Contract, stages: int) -> dict[str, Any] | None:
    """Return the flags that choose that core, beside its widths and stages, or None if we have no such core."""
    match contract:
        case Product():
            return _of_product(contract, stages)
        case Dot():
            return _of_dot(contract)
        case Fixed():
            return _of_fixed(contract)
        case Accumulator():
            return _of_accumulator(contract)
    return None


def _of_product(contract: Product, stages: int) -> dict[str, Any] | None:
    if contract.same_signs or contract.inputs.get("c", contract.p_width) != contract.p_width:
        return None
    is_plain = replace(contract, modulo=False) == Product(contract.a_width, contract.b_width) and not stages
    return {} if is_plain else {"p_width": contract.p_width}


def _of_dot(contract: Dot) -> dict[str, Any]:
    signs = name_of_signs(contract.a_signed, contract.b_signed)
    return {
        "terms": contract.terms,
        "p_width": contract.p_width,
        "signs": signs,
        "subtract": contract.subtract or None,
    }


def _of_fixed(contract: Fixed) -> dict[str, Any]:
    own = {name: getattr(contract, name) for name in ("p_width", "shift", "round", "saturate")}
    return own | {"signs": name_of_signs(contract.a_signed, contract.b_signed)}


def _of_accumulator(contract: Accumulator) -> dict[str, Any] | None:
    if contract.clear != "product" or contract.saturate:
        return None
    return {
        "top": "bw_mac",
        "p_width": contract.p_width,
        "signs": name_of_signs(contract.a_signed, contract.b_signed),
    }
