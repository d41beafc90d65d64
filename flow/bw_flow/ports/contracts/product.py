"""The default arithmetic: a * b, perhaps with an addend, and with signs that are chosen at run time."""

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.notes import LowBitsOnly, Note
from bw_flow.design.signs import signs_of
from bw_flow.kinds.contracts import PRODUCT
from bw_flow.ports.contracts.base import ContractPorts
from bw_flow.ports.hints import Hints
from bw_model import Product


class ProductPorts(ContractPorts[Product]):
    kind = PRODUCT

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Product]:
        widths = {name: width_of(signal) for name, signal in ports.items()}
        fixed_signs = signs_of(hints["signs"])
        contract = Product(
            widths["a"],
            widths["b"],
            a_signed=None if "a_signed" in ports else fixed_signs["a_signed"],
            b_signed=None if "b_signed" in ports else fixed_signs["b_signed"],
            same_signs="a_signed" in ports and ports["a_signed"] == ports.get("b_signed"),
            p_width=widths["p"],
            addend="c" in ports,
            c_width=widths.get("c"),
            modulo=bool(hints["modulo"]),
        )
        return [contract]

    def needed_width(self, contract: Product) -> int:
        return contract.a_width + contract.b_width

    def conditions(self, contract: Product, hints: Hints) -> list[Note]:
        """An addend or a run-time sign implies --modulo, which would let a narrow output pass unnoticed."""
        needed = self.needed_width(contract)
        if contract.modulo and not hints["modulo"] and contract.p_width < needed:
            return [LowBitsOnly(contract.p_width, needed)]
        return []
