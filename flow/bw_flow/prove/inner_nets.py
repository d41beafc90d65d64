"""Compare every named net of a simulation with the netlist's, tick by tick.

A simulator may read a line otherwise than both readers do. The outputs may show that at one input in billions, but the
net that the line drives nearly always shows it at once.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bw_flow.netlist.graph import Waves
from bw_flow.netlist.wires import namesakes
from bw_flow.prove.snapshot import Snapshot
from bw_flow.prove.subset import Declarations
from bw_flow.sim.nets import Recording

Rows = NDArray[np.uint8]
"""A row for each bit or node, and in each row a bit for each tick."""


class Comparison(NamedTuple):
    compared: int
    """The number of nets that both sides have."""
    differing: list[str]
    """The names of the first net that differs. It is empty if none does."""


def compare(snapshot: Snapshot, recording: Recording, declarations: Declarations) -> Comparison:
    """The inputs and the registers of the netlist take their values from the simulation, so each tick stands alone."""
    pairs = {
        path: name
        for path, name in namesakes(snapshot.nets, recording.widths).items()
        if path not in declarations.counters and recording.widths[name] == len(snapshot.nets[path].values)
    }
    if not pairs:
        return Comparison(0, [])
    nets = [snapshot.nets[path] for path in pairs]
    values = np.concatenate([net.values for net in nets])
    unknown = np.concatenate([net.unknown for net in nets])
    high, known = recording.rows({name: declarations.dimensions.get(path, []) for path, name in pairs.items()})
    model = _Model(snapshot, values, unknown, high, known, recording.ticks)

    # While an asynchronous reset acts, the netlist, which holds it inactive, says nothing.
    counted = model.row(model.every & ~recording.in_reset if snapshot.in_reset is not None else model.every)
    wrong = model.contradicted(values, unknown, high, known, counted)
    # A block that nothing wakes leaves an x where the netlist has a constant. No x of a register excuses that.
    wrong |= (values <= 1) & (unknown == 0) & ~known.any(axis=1)

    is_register = np.isin(values, [2 * node for node in snapshot.registers])
    nodes = (values[is_register] >> 1).tolist()
    wrong[is_register] |= model.contradicted(
        np.array([snapshot.registers[node] for node in nodes], dtype=int),
        np.array([snapshot.takes_x[node] for node in nodes], dtype=int),
        _a_tick_earlier(high[is_register]),
        _a_tick_earlier(known[is_register]),
        counted & _a_tick_earlier(counted[np.newaxis])[0] & model.row(recording.has_next),
    )
    if not wrong.any():
        return Comparison(len(pairs), [])
    bits = [(depth, path, bit) for path, net in zip(pairs, nets, strict=True) for bit, depth in enumerate(net.depths)]
    _, path, bit = min(bits[number] for number in np.flatnonzero(wrong))
    return Comparison(len(pairs), snapshot.names_of(path, bit))


class _Model:
    """The gates of the named nets, simulated on the ticks of a recording."""

    def __init__(
        self,
        snapshot: Snapshot,
        literals: NDArray[np.intc],
        unknown: NDArray[np.intc],
        high: Rows,
        known: Rows,
        ticks: int,
    ) -> None:
        self.every = (1 << ticks) - 1
        self._size = high.shape[1]
        graph = snapshot.graph
        roots = np.unique(np.concatenate([literals, unknown])).tolist()
        nodes = graph.cone([0, *roots, *snapshot.registers.values(), *snapshot.takes_x.values()])
        self._row_of = np.zeros(len(graph.gates), dtype=int)
        self._row_of[nodes] = range(len(nodes))
        found, numbers = np.unique(literals >> 1, return_index=True)
        named = dict(zip(found.tolist(), numbers.tolist(), strict=True))

        given: Waves = {}
        spoilt: Waves = {0: 0}  # the ticks at which a node depends on something that the simulation has as x
        any_x = 0
        for node in graph.inputs(nodes):
            given[node], spoilt[node] = 0, self.every
            if node in named:
                inversion = self.every if literals[named[node]] & 1 else 0
                given[node] = _wave(high[named[node]]) ^ inversion
                spoilt[node] = _wave(known[named[node]]) ^ self.every
                any_x |= spoilt[node]
        for node in nodes:
            if gate := graph.gates[node]:
                spoilt[node] = spoilt[gate[1] >> 1] | spoilt[gate[2] >> 1]
        waves = graph.simulate(nodes, given, self.every)
        self._waves = self._rows([waves[node] for node in nodes])
        self._spoilt = self._rows([spoilt[node] for node in nodes])
        self._without_x = self.row(any_x ^ self.every)

    def contradicted(
        self, values: NDArray[np.intc], unknown: NDArray[np.intc], high: Rows, known: Rows, counted: NDArray[np.uint8]
    ) -> NDArray[np.bool_]:
        """For each bit, whether the simulation differs at a counted tick from what the netlist is sure of.

        An x in the simulation differs only while no input or register is x, as a simulator spreads x further.
        """
        spoilt = self._spoilt[self._row_of[unknown >> 1]] | self._spoilt[self._row_of[values >> 1]]
        is_sure = counted & ~(self._of(unknown) | spoilt)
        differs = known & (high ^ self._of(values)) | ~known & self._without_x
        return np.asarray((is_sure & differs).any(axis=1))

    def row(self, wave: int) -> NDArray[np.uint8]:
        return np.frombuffer(wave.to_bytes(self._size, "little"), np.uint8)

    def _rows(self, waves: list[int]) -> Rows:
        data = b"".join(wave.to_bytes(self._size, "little") for wave in waves)
        return np.frombuffer(data, np.uint8).reshape(-1, self._size)

    def _of(self, literals: NDArray[np.intc]) -> Rows:
        inversions = (0xFF * (literals & 1)).astype(np.uint8)
        return np.asarray(self._waves[self._row_of[literals >> 1]] ^ inversions[:, np.newaxis])


def _wave(row: NDArray[np.uint8]) -> int:
    return int.from_bytes(row.tobytes(), "little")


def _a_tick_earlier(rows: Rows) -> Rows:
    """Each tick gets the value of the tick after it."""
    moved: Rows = rows >> np.uint8(1)
    moved[:, :-1] |= rows[:, 1:] << 7
    return moved
