"""A product that is shifted, rounded, and then wrapped or saturated."""

from typing import Any, ClassVar

import click

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.signs import name_of_signs, signs_of
from bw_flow.diagnosis.causes import scaling
from bw_flow.kinds.contracts import OPERANDS, SATURATE_FLAG, SIGNS_FLAG, ContractKind, Formula, Peer, product_in_verilog
from bw_flow.kinds.hints import Hints, Role
from bw_model import Fixed
from bw_model.fixed import ROUNDINGS


class FixedKind(ContractKind[Fixed]):
    contract = Fixed
    flags: ClassVar = {
        "signs": SIGNS_FLAG,
        "shift": click.option(
            "--shift",
            type=click.IntRange(0, 1024),
            metavar="N",
            help="Fixed point: the output is the product over 2^N.",
        ),
        "round": click.option(
            "--round", type=click.Choice(ROUNDINGS, case_sensitive=False), help="How that is rounded.  [default: floor]"
        ),
        "saturate": SATURATE_FLAG,
    }
    roles: ClassVar = OPERANDS | {"overflow": Role(is_output=True)}
    near_misses = (scaling.of_fixed,)

    def is_asked(self, hints: Hints) -> bool:
        has_flag = any(port.startswith("overflow=") for port in hints.ports)
        return bool(
            has_flag or hints.flags.keys() & {"shift", "round"} or (hints["saturate"] and not hints["accumulate"])
        )

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Fixed]:
        m, n, width = (width_of(ports[name]) for name in "abp")
        own = {name: hints[name] for name in ("shift", "round", "saturate") if hints[name]}
        return [Fixed(m, n, p_width=width, overflow="overflow" in ports, **own, **signs_of(hints["signs"]))]

    def formula(self, contract: Fixed) -> Formula:
        rounded = "with an error below one unit" if contract.round == "faithful" else f"rounded {contract.round}"
        fitted = f"{'saturated' if contract.saturate else 'wrapped'} to {contract.p_width} bits"
        words = f"a * b / 2^{contract.shift}, {rounded} and {fitted}," + " with its overflow flag," * contract.overflow
        return Formula(contract.product, words, contract.p_width, contract)

    def peer(self, contract: Fixed) -> Peer:
        return _peer(contract)

    def core(self, contract: Fixed, stages: int) -> dict[str, Any]:
        own = {name: getattr(contract, name) for name in ("p_width", "shift", "round", "saturate")}
        return own | {"signs": name_of_signs(contract.a_signed, contract.b_signed)}


def _peer(contract: Fixed) -> Peer:
    """It adds what rounds to the product, in no more bits than the sum needs. Half-up serves for faithful."""
    shift, signed, top = contract.shift, int(contract.p_signed), contract.p_width - 1
    half = 1 << shift >> 1
    signs = [f"a[{contract.a_width - 1}]"] * contract.a_signed + [f"b[{contract.b_width - 1}]"] * contract.b_signed
    if_positive, if_negative = {
        "floor": (0, 0),
        "to-zero": (0, (1 << shift) - 1),
        "half-away": (half, max(half - 1, 0)),
    }.get(contract.round, (half, half))
    width = max(contract.product.p_width, (contract.product.reach[1] + if_positive).bit_length() + signed)
    added = [f"{width}'{'s' if signed else ''}d{value}" for value in (if_negative, if_positive)]
    addend = f"({' ^ '.join(signs)} ? {added[0]} : {added[1]})" if signs and added[0] != added[1] else added[1]
    tie = f"sum[{shift - 1}:0] == 0" if contract.round == "half-even" and shift else "1'b0"
    wide, extension = width + contract.p_width, f"sum[{width - 1}]" if signed else "1'b0"
    text = f"""wire [{width - 1}:0] sum = {product_in_verilog(contract.product, "a", "b")} + {addend};
  wire [{wide - 1}:0] shifted = {{{{{contract.p_width + shift}{{{extension}}}}}, sum[{width - 1}:{shift}]}};
  wire [{wide - 1}:0] value = {{shifted[{wide - 1}:1], shifted[0] & !({tie})}};
  wire too_far = value[{wide - 1}:{top + 1 - signed}] != {{{wide - top - 1 + signed}{{{extension}}}}};"""
    least, most = (f"{top + 1}'d{end % (2 << top)}" for end in contract.p_range)
    nearest = f"too_far ? ({extension} ? {least} : {most}) : " if contract.saturate else ""
    result = f"{nearest}value[{top}:0]"
    return Peer("a * b >>> SHIFT", f"{{too_far, {result}}}" if contract.overflow else result, text)


KIND = FixedKind()
