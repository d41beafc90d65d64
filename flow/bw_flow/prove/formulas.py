"""Each contract in the one form that the prover takes: a sum of products."""

from typing import NamedTuple

from bw_flow import kinds
from bw_flow.design.interface import Interface
from bw_model import Accumulator, Contract, Dot, Fixed, Product


class Formula(NamedTuple):
    """A sum of products, plus an addend if the design has an input c."""

    term: Product
    """One product of the sum."""
    words: str
    """What p is, as the claim of a proof says it."""
    width: int
    """The number of bits that are compared."""
    scaling: Fixed | None = None
    """The shift, rounding and saturation that follow the sum."""
    has_inner_products: bool = True
    """Whether the design may hold each product on a wire, and work on from there."""
    subtract: int = 0
    """If bit k is set, product k is subtracted."""

    @property
    def is_signed(self) -> bool:
        """Whether the sum can be negative."""
        return self.term.p_signed or bool(self.subtract)

    def subtracts(self, k: int) -> bool:
        """Return whether product k is subtracted."""
        return bool(self.subtract >> k & 1)


def formula_of(contract: Contract) -> Formula | None:
    """Return the formula of a contract, or None if it cannot be proven: a user's model, or a sum that saturates."""
    match contract:
        case Product():
            return _of_product(contract)
        case Dot():
            return _of_dot(contract)
        case Fixed():
            return _of_fixed(contract)
        case Accumulator(saturate=False):
            return Formula(contract.product, "a * b", contract.p_width, has_inner_products=False)
    return None


def why_unprovable(interface: Interface) -> str | None:
    """Return the reason, if the prover does not take this handshake or this arithmetic."""
    protocol_kind = kinds.of_protocol(interface.protocol)
    if not protocol_kind.is_provable:
        return f"a design with {protocol_kind.is_known_by} cannot be proven"
    if not formula_of(interface.contract):
        return "a --model or a sum that saturates cannot be proven"
    return None


def _of_product(contract: Product) -> Formula:
    words = "a * b"
    if contract.addend:
        words += " + c"
    if contract.modulo:
        words += f" modulo 2^{contract.p_width}"
    return Formula(contract, words, contract.result_width, has_inner_products=False)


def _of_dot(contract: Dot) -> Formula:
    words = f"the sum of {contract.terms} terms a * b"
    if contract.addend:
        words += " + c"
    if contract.modulo or contract.addend:
        words += f" modulo 2^{contract.p_width}"
    subtracted = [str(term) for term in range(contract.terms) if contract.subtract >> term & 1]
    if subtracted:
        words += f", with a minus on term {', '.join(subtracted)},"
    return Formula(contract.product, words, contract.result_width, subtract=contract.subtract)


def _of_fixed(contract: Fixed) -> Formula:
    rounded = "with an error below one unit" if contract.round == "faithful" else f"rounded {contract.round}"
    fitted = "saturated" if contract.saturate else "wrapped"
    words = f"a * b / 2^{contract.shift}, {rounded} and {fitted} to {contract.p_width} bits,"
    if contract.overflow:
        words += " with its overflow flag,"
    return Formula(contract.product, words, contract.p_width, scaling=contract)
