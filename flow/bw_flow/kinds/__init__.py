"""One home for each contract, protocol and core. The rest of the flow asks a kind what it needs.

Each module of `contracts` and `protocols` has a `KIND`, and is found by being there.
"""

from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from bw_bench import Protocol
from bw_flow.kinds import contracts, protocols
from bw_flow.kinds.contracts import ContractKind
from bw_flow.kinds.protocols import ProtocolKind
from bw_model import Contract


def _kinds_in(package: Any) -> list[Any]:
    return [import_module(f"{package.__name__}.{module.name}").KIND for module in iter_modules(package.__path__)]


CONTRACTS: dict[str, ContractKind[Any]] = {kind.contract.__name__: kind for kind in _kinds_in(contracts)}
PROTOCOLS: dict[str, ProtocolKind[Any]] = {kind.protocol.__name__: kind for kind in _kinds_in(protocols)}
"""By the names that results store."""

DATA_ROLES = {role: fields for kind in CONTRACTS.values() for role, fields in kind.roles.items()}
CONTROL_ROLES = {role: fields for kind in PROTOCOLS.values() for role, fields in kind.roles.items()}
FLAGS = {name: flag for table in (CONTRACTS, PROTOCOLS) for kind in table.values() for name, flag in kind.flags.items()}


def of_contract(contract: Contract) -> ContractKind[Any]:
    return next(kind for kind in CONTRACTS.values() if isinstance(contract, kind.contract))


def of_protocol(protocol: Protocol) -> ProtocolKind[Any]:
    return next(kind for kind in PROTOCOLS.values() if isinstance(protocol, kind.protocol))
