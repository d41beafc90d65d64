"""A product that is shifted, rounded, and then wrapped or saturated."""

from bw_flow.design.interface import Signal, width_of
from bw_flow.design.signs import signs_of
from bw_flow.ports.contracts import ContractPorts
from bw_flow.ports.hints import Hints
from bw_model import Fixed


class FixedKind(ContractPorts[Fixed]):
    contract = Fixed

    def is_asked(self, hints: Hints) -> bool:
        has_flag = any(port.startswith("overflow=") for port in hints.ports)
        return bool(
            has_flag or hints.flags.keys() & {"shift", "round"} or (hints["saturate"] and not hints["accumulate"])
        )

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[Fixed]:
        m, n, width = (width_of(ports[name]) for name in "abp")
        own = {name: hints[name] for name in ("shift", "round", "saturate") if hints[name]}
        return [Fixed(m, n, p_width=width, overflow="overflow" in ports, **own, **signs_of(hints["signs"]))]


KIND = FixedKind()
