"""A product that is shifted, rounded, and then wrapped or saturated."""

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.signs import signs_of
from bw_flow.kinds.contracts import FIXED
from bw_flow.ports.contracts.base import ContractPorts
from bw_flow.ports.hints import Hints
from bw_model import Fixed


class FixedPorts(ContractPorts[Fixed]):
    kind = FIXED

    def is_asked(self, hints: Hints) -> bool:
        if "shift" in hints.flags or "round" in hints.flags:
            return True
        if hints["saturate"] and not hints["accumulate"]:
            return True
        return any(port.startswith("overflow=") for port in hints.ports)

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Fixed]:
        scaling = {name: hints[name] for name in ("shift", "round", "saturate") if hints[name]}
        contract = Fixed(
            width_of(ports["a"]),
            width_of(ports["b"]),
            p_width=width_of(ports["p"]),
            overflow="overflow" in ports,
            **scaling,
            **signs_of(hints["signs"]),
        )
        return [contract]
