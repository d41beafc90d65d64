"""a * b, perhaps with an addend and with signs that are chosen at run time. It is the default."""

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.notes import LowBitsOnly, Note
from bw_flow.design.signs import signs_of
from bw_flow.ports.contracts import ContractPorts
from bw_flow.ports.hints import Hints
from bw_model import Product


class ProductKind(ContractPorts[Product]):
    contract = Product

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Product]:
        widths = {name: width_of(signal) for name, signal in ports.items()}
        signs = {name: None if name in ports else signed for name, signed in signs_of(hints["signs"]).items()}
        contract = Product(
            widths["a"],
            widths["b"],
            a_signed=signs["a_signed"],
            b_signed=signs["b_signed"],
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
        is_cut = contract.modulo and not hints["modulo"] and contract.p_width < self.needed_width(contract)
        return [LowBitsOnly(contract.p_width, self.needed_width(contract))] if is_cut else []


KIND = ProductKind()
