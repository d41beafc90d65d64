"""Most nets of a flat module only copy another net. This follows every such chain of assignments to its origin.

A large multiplier has millions of nets, so the work is done on all of them at once, in NumPy.
"""

from array import array

import numpy as np
from numpy.typing import NDArray

from bw_flow.netlist.rtlil import UNDEFINED, FlatModule, NetlistError

_Nets = NDArray[np.intc]


def origins(module: FlatModule) -> "array[int]":
    """Return for each net the one that it copies over any number of assignments, or else the net itself.

    Raises NetlistError for a net with two drivers, and for a loop of assignments.
    """
    targets = np.array(module.targets)
    sources = np.array(module.sources)
    is_shared = _driven_by_several_constants(module, targets, sources)

    origin = np.arange(module.size, dtype=targets.dtype)
    origin[targets] = sources
    origin[is_shared] = UNDEFINED
    for _ in range(module.size.bit_length()):
        origin = origin[origin]  # each round doubles the number of steps that have been taken

    _refuse_loops(module, targets, origin)
    return array("i", origin.tobytes())


def _driven_by_several_constants(module: FlatModule, targets: _Nets, sources: _Nets) -> NDArray[np.bool_]:
    """Return a flag for each net that has several drivers, all of them constants. Refuse any other second driver.

    Blocks that share a loop counter each leave a constant in it. That net is x, but it harms no other.
    """
    outputs = list(module.inputs)
    for cell in module.cells:
        outputs += cell.outputs
    driven = np.concatenate([targets, np.array(outputs, dtype=targets.dtype)])
    drivers = np.bincount(driven, minlength=module.size)
    if drivers[: UNDEFINED + 1].any():
        raise NetlistError("a constant is driven")

    has_several: NDArray[np.bool_] = drivers > 1
    constant_drivers = np.bincount(targets[sources <= UNDEFINED], minlength=module.size)
    contested = np.flatnonzero(has_several & (constant_drivers < drivers))
    if len(contested) > 0:
        net = int(contested[0])
        raise NetlistError(f"{module.wires.name(net)} has more than one driver", module.wires.paths(net))
    return has_several


def _refuse_loops(module: FlatModule, targets: _Nets, origin: _Nets) -> None:
    """Raise NetlistError if an origin is itself a copy, which happens only in a loop."""
    is_copy = np.zeros(module.size, dtype=bool)
    is_copy[targets] = True
    looped = np.flatnonzero(is_copy[origin])
    if len(looped) > 0:
        net = int(origin[looped[0]])
        raise NetlistError(f"there is a combinational loop through {module.wires.name(net)}", module.wires.paths(net))
