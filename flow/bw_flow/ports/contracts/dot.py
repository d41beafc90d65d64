"""A sum of products, on packed operands."""

import re
from collections import defaultdict

from bw_flow.design.interface import Signal, whole, width_of
from bw_flow.design.signs import sign_flags, signs_of
from bw_flow.design.sources import Design, Port
from bw_flow.errors import AmbiguousError
from bw_flow.kinds.contracts import DOT
from bw_flow.ports.contracts.base import ContractPorts
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.operands import in_named_order
from bw_flow.ports.probe.result import ProbeResult
from bw_model import Dot, Product
from bw_model.words import Block


class DotPorts(ContractPorts[Dot]):
    kind = DOT

    def is_asked(self, hints: Hints) -> bool:
        return bool(hints["terms"])

    def prepare(self, design: Design, hints: Hints, stated: Stated) -> None:
        """Join the operands of a design that has a port for each term, such as x0, x1, w0 and w1."""
        if "a" in stated.data or "b" in stated.data:
            return
        by_stem_and_width: dict[tuple[str, int], Signal] = defaultdict(tuple)
        for port in sorted(design.inputs, key=_highest_number_first):
            stem = re.sub(r"\d+", "", port.name)
            by_stem_and_width[stem, port.width] += whole(design, port.name)
        operands = [signal for signal in by_stem_and_width.values() if len(signal) == hints["terms"]]
        if len(operands) == 2:
            a, b = in_named_order(*operands)
            stated.data["a"] = stated.use(a)
            stated.data["b"] = stated.use(b)

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Dot]:
        widths = {name: width_of(signal) for name, signal in ports.items()}
        terms = hints["terms"]
        has_odd_addend = "c" in widths and widths["c"] != widths["p"]
        if widths["a"] % terms or widths["b"] % terms or has_odd_addend:
            raise ValueError(
                f"operands of {widths['a']} and {widths['b']} bits must each hold {terms} terms, "
                "and an addend must be as wide as p"
            )
        contract = Dot(
            widths["a"] // terms,
            widths["b"] // terms,
            terms=terms,
            p_width=widths["p"],
            subtract=hints["subtract"] or 0,
            addend="c" in ports,
            modulo=bool(hints["modulo"]),
            **signs_of(hints["signs"]),
        )
        return [contract]

    def refuse_if_unasked(self, probe: ProbeResult) -> None:
        if probe.matching or not probe.follows_operands:
            return
        widths = probe.contract.inputs
        for dot in Dot.in_place_of(Product(widths["a"], widths["b"], p_width=probe.width)):
            expected = dot.expected(Block.of(probe.operations.columns, dot.dtype))["p"]
            if (expected == probe.final_values).all():
                flags = ["--terms", str(dot.terms), *sign_flags(dot.a_signed, dot.b_signed)]
                raise AmbiguousError(f"{probe.ports.design.top} is a dot product. To check that", [flags])


def _highest_number_first(port: Port) -> list[int]:
    return [-int(digits) for digits in re.findall(r"\d+", port.name)]
