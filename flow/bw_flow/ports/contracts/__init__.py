"""How each kind of arithmetic gets its contract from flags and ports, in one file for each."""

from typing import Any

from bw_flow.errors import BenchError
from bw_flow.ports.contracts.accumulator import AccumulatorPorts
from bw_flow.ports.contracts.base import ContractPorts
from bw_flow.ports.contracts.dot import DotPorts
from bw_flow.ports.contracts.fixed import FixedPorts
from bw_flow.ports.contracts.function import FunctionPorts
from bw_flow.ports.contracts.product import ProductPorts
from bw_flow.ports.hints import Hints

__all__ = ["CONTRACTS", "ContractPorts", "as_flag", "asked_contract"]

_DEFAULT = ProductPorts()
CONTRACTS: list[ContractPorts[Any]] = [AccumulatorPorts(), DotPorts(), FixedPorts(), FunctionPorts(), _DEFAULT]


def as_flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def asked_contract(hints: Hints) -> ContractPorts[Any]:
    """Return the kind of arithmetic that the flags ask for. They must not mix two kinds."""
    given = [flag for flag in hints.flags if any(flag in contract.kind.flags for contract in CONTRACTS)]
    if "subtract" in given and "terms" not in given:
        raise BenchError("--subtract needs --terms, the number of products")
    asked = [contract for contract in CONTRACTS if contract.is_asked(hints)] or [_DEFAULT]
    if len(asked) > 1 or any(flag not in asked[0].kind.flags for flag in given):
        flags = " with ".join(as_flag(flag) for flag in given)
        raise BenchError(f"{flags} has no meaning. A --model alone can state any arithmetic.")
    return asked[0]
