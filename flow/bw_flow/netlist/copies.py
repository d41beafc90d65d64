"""Most nets of a flat module only copy another. Follow each to its origin, for all nets at once."""

from array import array

import numpy as np

from bw_flow.netlist.rtlil import UNDEFINED, Module, NetlistError


def origins(module: Module) -> "array[int]":
    """For each net, give the one that it copies over any number of assignments, or else the net itself."""
    targets = np.array(module.targets)
    sources = np.array(module.sources)
    outputs = np.array([*module.inputs, *(net for cell in module.cells for net in cell.outputs)], dtype=targets.dtype)
    drivers = np.bincount(np.concatenate([targets, outputs]), minlength=module.size)
    if drivers[: UNDEFINED + 1].any():
        raise NetlistError("a constant is driven")

    # Blocks that share a loop counter each leave a constant in it. That net is unknown, and harms no other.
    constant_drivers = np.bincount(targets[sources <= UNDEFINED], minlength=module.size)
    contested = np.flatnonzero((drivers > 1) & (constant_drivers < drivers))
    if len(contested) > 0:
        net = int(contested[0])
        raise NetlistError(f"{module.wires.name(net)} has more than one driver", module.wires.paths(net))

    origin = np.arange(module.size, dtype=targets.dtype)
    origin[targets] = sources
    origin[drivers > 1] = UNDEFINED
    for _ in range(module.size.bit_length()):
        origin = origin[origin]  # each round doubles the number of steps that have been taken

    is_copy = np.zeros(module.size, dtype=bool)
    is_copy[targets] = True
    looped = np.flatnonzero(is_copy[origin])
    if len(looped) > 0:
        net = int(origin[looped[0]])
        raise NetlistError(f"there is a combinational loop through {module.wires.name(net)}", module.wires.paths(net))
    return array("i", origin.tobytes())
