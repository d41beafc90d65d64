"""a * b, perhaps with an addend and with signs that are chosen at run time. It is the default."""

from dataclasses import replace
from typing import Any, ClassVar

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.signs import signs_of
from bw_flow.diagnosis.causes import cells, dot, narrow_output, scaling, sign_magnitude, signedness, stuck_bits
from bw_flow.kinds.contracts import (
    MODULO_FLAG,
    OPERANDS,
    SIGNS_FLAG,
    WORD,
    ContractKind,
    Formula,
    Peer,
    product_in_verilog,
)
from bw_flow.kinds.hints import Hints, Role
from bw_flow.notes import LowBitsOnly, Note
from bw_model import Product, patterns
from bw_model.product import mode_name
from bw_model.words import Block


class ProductKind(ContractKind[Product]):
    contract = Product
    flags: ClassVar = {"signs": SIGNS_FLAG, "modulo": MODULO_FLAG}
    roles: ClassVar = OPERANDS | {"c": WORD, "a_signed": Role(), "b_signed": Role()}
    near_misses = (
        dot.in_place_of_a_product,
        narrow_output.at_the_port,
        narrow_output.inside,
        signedness.in_all_operations,
        signedness.in_one_mode,
        sign_magnitude.causes,
        scaling.of_product,  # before the cells: a product that is shifted has the wrong weight in each
        stuck_bits.causes,
        cells.causes,
    )
    noun = "product"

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

    def pair_names(self, contract: Product) -> list[str]:
        return [name for name in contract.inputs if not name.endswith("_signed")]

    def of_pair(self, contract: Product, values: dict[str, int]) -> list[dict[str, int]]:
        """One in each sign mode."""
        if "b" not in values:
            raise ValueError("write A,B" + (" or A,B,C" if contract.addend else ""))
        rows = ({"c": 0, "a_signed": a, "b_signed": b} | values for a, b in contract.sign_modes)
        return [{name: row[name] for name in contract.inputs} for row in rows]

    def failure_fields(self, contract: Product, inputs: dict[str, int]) -> dict[str, Any]:
        signs = (bool(inputs.get(contract.sign_input(name), getattr(contract, f"{name}_signed"))) for name in "ab")
        return {"signs": mode_name(*signs)} if len(contract.sign_modes) > 1 else {}

    def probes(self, contract: Product) -> list[Block]:
        """The one-hot pairs, from which the matrix is read."""
        return [contract.operations(*zip(*patterns.one_hot_pairs(contract.a_width, contract.b_width), strict=True))]

    def found(self, facts: dict[str, Any], ports: dict[str, str]) -> list[str]:
        both = {"a_signed": "a_signed = b_signed"} if facts.get("same_signs") else {}
        return super().found(facts, {both.get(name, name): port for name, port in ports.items()})

    def matrix(self, facts: dict[str, Any]) -> Product:
        return Product(**{name: value for name, value in facts.items() if name != "kind"})

    def formula(self, contract: Product) -> Formula:
        words = "a * b" + " + c" * contract.addend + f" modulo 2^{contract.p_width}" * contract.modulo
        return Formula(contract, words, contract.result_width, has_inner_products=False)

    def peer(self, contract: Product) -> Peer:
        if None in (contract.a_signed, contract.b_signed):
            signs = {"a": contract.a_signed, "b": contract.b_signed}
            pins = {name: contract.sign_input(name) if sign is None else f"1'b{sign:d}" for name, sign in signs.items()}
            result = " * ".join(f"$signed({{{pins[x]} & {x}[{contract.inputs[x] - 1}], {x}}})" for x in "ab")
        else:
            result = product_in_verilog(contract, "a", "b")
        addend = " + $signed(c)" if contract.p_signed else " + c"
        return Peer("a * b + c", result + addend) if contract.addend else Peer("a * b", result)

    def core(self, contract: Product, stages: int) -> dict[str, Any] | None:
        if contract.same_signs or contract.inputs.get("c", contract.p_width) != contract.p_width:
            return None
        is_plain = replace(contract, modulo=False) == Product(contract.a_width, contract.b_width) and not stages
        return {} if is_plain else {"p_width": contract.p_width}


KIND = ProductKind()
