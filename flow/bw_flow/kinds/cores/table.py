"""The list of our cores."""

from bw_flow.kinds.cores.bw_dot import BW_DOT
from bw_flow.kinds.cores.bw_mac import BW_MAC
from bw_flow.kinds.cores.bw_mult import BW_MULT
from bw_flow.kinds.cores.bw_mult_add import BW_MULT_ADD
from bw_flow.kinds.cores.bw_mult_fixed import BW_MULT_FIXED
from bw_flow.kinds.cores.bw_mult_pipe import BW_MULT_PIPE
from bw_flow.kinds.cores.bw_mult_seq import BW_MULT_SEQ
from bw_flow.kinds.cores.bw_textbook import BW_TEXTBOOK

# The order matters: where the flags imply several cores, the last of them is chosen.
_CORES = (
    BW_TEXTBOOK,
    BW_MULT,
    BW_MULT_ADD,
    BW_MULT_PIPE,
    BW_MULT_FIXED,
    BW_DOT,
    BW_MAC,
    BW_MULT_SEQ,
)

MODULES = {kind.name: kind for kind in _CORES}
"""The record of each core, by the name of its Verilog module."""


def _all_options() -> tuple[str, ...]:
    options: list[str] = []
    for kind in _CORES:
        options += [name for name in kind.options if name not in options]
    return tuple(options)


OPTIONS = _all_options()
"""The fields of `Core` that only some cores take."""
