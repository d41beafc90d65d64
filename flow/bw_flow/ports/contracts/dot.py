"""A sum of products, on packed operands."""

import re
from collections import defaultdict

from bw_flow.design.interface import Signal, Slice, whole, width_of
from bw_flow.design.signs import sign_flags, signs_of
from bw_flow.design.sources import Design
from bw_flow.errors import AmbiguousError
from bw_flow.ports.contracts import ContractPorts
from bw_flow.ports.hints import Hints, Stated
from bw_flow.ports.trial import Trial
from bw_model import Dot, Product
from bw_model.words import Block


class DotKind(ContractPorts[Dot]):
    contract = Dot

    def is_asked(self, hints: Hints) -> bool:
        return bool(hints["terms"])

    def prepare(self, design: Design, hints: Hints, stated: Stated) -> None:
        """Join the operands of a design that has a port for each term, such as x0, x1, w0 and w1."""
        groups: dict[tuple[str, int], list[Slice]] = defaultdict(list)
        for port in sorted(design.inputs, key=lambda port: [-int(digits) for digits in re.findall(r"\d+", port.name)]):
            groups[re.sub(r"\d+", "", port.name), port.width] += whole(design, port.name)
        found = [tuple(parts) for parts in groups.values() if len(parts) == hints["terms"]]
        if len(found) == 2 and not stated.data.keys() & {"a", "b"}:
            stated.data |= zip("ab", map(stated.use, found), strict=True)

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Dot]:
        (m, n, width), terms = (width_of(ports[name]) for name in "abp"), hints["terms"]
        if m % terms or n % terms or width_of(ports.get("c", ports["p"])) != width:
            raise ValueError(
                f"operands of {m} and {n} bits must each hold {terms} terms, and an addend must be as wide as p"
            )
        own = {"addend": "c" in ports, "modulo": bool(hints["modulo"]), **signs_of(hints["signs"])}
        return [Dot(m // terms, n // terms, terms=terms, p_width=width, subtract=hints["subtract"] or 0, **own)]

    def offer(self, trial: Trial) -> AmbiguousError | None:
        m, n = (trial.contract.inputs[name] for name in "ab")
        for other in Dot.in_place_of(Product(m, n, p_width=trial.width)) if trial.alive and not trial.exact else ():
            if (other.expected(Block.of(trial.operations.columns, other.dtype))["p"] == trial.values[:, -1]).all():
                flags = ["--terms", str(other.terms), *sign_flags(other.a_signed, other.b_signed)]
                return AmbiguousError(f"{trial.reading.ports.design.top} is a dot product. To check that", [flags])
        return None


KIND = DotKind()
