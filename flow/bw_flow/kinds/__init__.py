"""Plain records that describe each contract, protocol and core.

A record says what a kind is called, and which flags and ports it has. It does no work.
A stage that treats kinds differently has a file or a table of its own for that.
"""

from bw_flow.kinds.contracts import CONTRACTS, of_contract
from bw_flow.kinds.protocols import PROTOCOLS, of_protocol
from bw_flow.kinds.roles import Flag, Role

__all__ = ["CONTRACTS", "CONTROL_ROLES", "DATA_ROLES", "FLAGS", "PROTOCOLS", "of_contract", "of_protocol"]

DATA_ROLES: dict[str, Role] = {}
"""The roles that carry operands and results, in any contract."""
CONTROL_ROLES: dict[str, Role] = {}
"""The roles that carry a handshake, in any protocol."""
FLAGS: dict[str, Flag] = {}
"""The command-line flags of all contracts and protocols, by the name of their value."""

for _contract in CONTRACTS.values():
    DATA_ROLES |= _contract.roles
    FLAGS |= _contract.flags
for _protocol in PROTOCOLS.values():
    CONTROL_ROLES |= _protocol.roles
    FLAGS |= _protocol.flags
