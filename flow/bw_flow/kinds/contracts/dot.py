"""A sum of products, on packed operands."""

import re
from collections import defaultdict
from typing import Any, ClassVar

import click

from bw_flow.design.interface import Signal, Slice, whole, width_of
from bw_flow.design.signs import name_of_signs, sign_flags, signs_of
from bw_flow.design.sources import Design
from bw_flow.diagnosis.causes import dot, narrow_output, signedness
from bw_flow.errors import AmbiguousError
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
from bw_flow.kinds.hints import Hints, Stated
from bw_flow.kinds.trial import Trial
from bw_model import Dot, Product
from bw_model.words import Block


def mask(text: str | int) -> int:
    try:
        return int(str(text), 0)
    except ValueError:
        raise click.BadParameter(f"{text!r}: write a number, such as 2, 0b10 or 0x2") from None


class DotKind(ContractKind[Dot]):
    contract = Dot
    flags: ClassVar = {
        "signs": SIGNS_FLAG,
        "modulo": MODULO_FLAG,
        "terms": click.option(
            "--terms", type=click.IntRange(1, 1024), metavar="K", help="A dot product of K terms, on packed operands."
        ),
        "subtract": click.option("--subtract", type=mask, metavar="MASK", help="Bit k subtracts term k, as in 0b10."),
    }
    roles: ClassVar = OPERANDS | {"c": WORD}
    near_misses = (signedness.in_all_operations, narrow_output.at_the_port, dot.missing_term, dot.wrong_sign)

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

    def matrix(self, facts: dict[str, Any]) -> None:
        return None

    def formula(self, contract: Dot) -> Formula:
        words = f"the sum of {contract.terms} terms a * b" + " + c" * contract.addend
        minus = [str(k) for k in range(contract.terms) if contract.subtract >> k & 1]
        words += f" modulo 2^{contract.p_width}" * (contract.modulo or contract.addend)
        words += f", with a minus on term {', '.join(minus)}," * bool(minus)
        return Formula(contract.product, words, contract.result_width, subtract=contract.subtract)

    def peer(self, contract: Dot) -> Peer:
        m, n = contract.a_width, contract.b_width
        terms = [
            product_in_verilog(contract.product, f"a[{k * m}+:{m}]", f"b[{k * n}+:{n}]") for k in range(contract.terms)
        ]
        terms = [f"{'+-'[contract.subtract >> k & 1]} {term}" for k, term in enumerate(terms)]
        terms += ["+ $signed(c)" if contract.p_signed else "+ c"] * contract.addend
        return Peer("sum of a * b", " ".join(terms).removeprefix("+ "))

    def core(self, contract: Dot, stages: int) -> dict[str, Any]:
        signs = name_of_signs(contract.a_signed, contract.b_signed)
        return {
            "terms": contract.terms,
            "p_width": contract.p_width,
            "signs": signs,
            "subtract": contract.subtract or None,
        }


KIND = DotKind()
