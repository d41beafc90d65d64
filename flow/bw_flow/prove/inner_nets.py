"""Compare every named net of a simulation with the netlist's, tick by tick.

A simulator may read a line otherwise than both Verilog readers do. The outputs may show that at one input in billions,
but the net that the line drives nearly always shows it at once.

The inputs and the registers of the netlist take their values from the simulation, so each tick stands alone and all
ticks are evaluated at once. A register is checked by comparing what it takes at one tick with its value at the next.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bw_flow.netlist.graph import FALSE, TRUE, Graph, Waves
from bw_flow.netlist.wires import namesakes
from bw_flow.prove.snapshot import Snapshot
from bw_flow.prove.subset.scan import Declarations
from bw_flow.sim.nets import NetRecording

Row = NDArray[np.uint8]
"""One bit for each tick, packed into bytes. The first tick is the lowest bit of the first byte."""
Rows = NDArray[np.uint8]
"""A `Row` for each of several signals."""
Literals = NDArray[np.intc]
Flags = NDArray[np.bool_]


class NetComparison(NamedTuple):
    compared: int
    """The number of nets that both the simulation and the netlist have."""
    differing: list[str]
    """The paths of the first net that differs. It is empty if none does."""


class _ObservedBits(NamedTuple):
    """Some bits as the netlist has them, and as the simulation showed them. Each field has an entry for each bit."""

    values: Literals
    unknown: Literals
    """The literals that are true when the netlist has an x."""
    high: Rows
    """The ticks at which the simulation had a 1."""
    known: Rows
    """The ticks at which the simulation had a 0 or a 1."""


def compare(snapshot: Snapshot, recording: NetRecording, declarations: Declarations) -> NetComparison:
    recorded_names = _common_nets(snapshot, recording, declarations)
    if not recorded_names:
        return NetComparison(compared=0, differing=[])

    nets = [snapshot.nets[path] for path in recorded_names]
    dimensions = {name: declarations.dimensions.get(path, []) for path, name in recorded_names.items()}
    high, known = recording.rows(dimensions)
    bits = _ObservedBits(
        values=np.concatenate([net.values for net in nets]),
        unknown=np.concatenate([net.unknown for net in nets]),
        high=high,
        known=known,
    )
    is_wrong = _wrong_bits(snapshot, recording, bits)
    differing = _first_wrong_net(snapshot, list(recorded_names), is_wrong)
    return NetComparison(compared=len(nets), differing=differing)


def _common_nets(snapshot: Snapshot, recording: NetRecording, declarations: Declarations) -> dict[str, str]:
    """Return the simulator's name for each net that can be compared, by its path in the netlist."""
    common = {}
    for path, name in namesakes(snapshot.nets, recording.widths).items():
        has_same_width = recording.widths[name] == len(snapshot.nets[path].values)
        if has_same_width and path not in declarations.counters:
            common[path] = name
    return common


def _wrong_bits(snapshot: Snapshot, recording: NetRecording, bits: _ObservedBits) -> Flags:
    """Return for each bit whether the simulation contradicts the netlist."""
    prediction = _Prediction(snapshot, bits, recording.ticks)
    ticks = prediction.all_ticks
    if (
        snapshot.in_reset is not None
    ):  # the netlist holds an asynchronous reset inactive, and says nothing while it acts
        ticks &= ~recording.in_reset
    is_wrong = prediction.is_contradicted(bits, ticks)

    # A block that nothing wakes leaves an x where the netlist has a constant. No x of a register excuses that.
    is_constant = (bits.values <= TRUE) & (bits.unknown == FALSE)
    is_always_x = ~bits.known.any(axis=1)
    is_wrong |= is_constant & is_always_x

    is_register = np.isin(bits.values, [2 * node for node in snapshot.registers])
    nodes = (bits.values[is_register] >> 1).tolist()
    next_states = _ObservedBits(
        values=np.array([snapshot.registers[node] for node in nodes], dtype=int),
        unknown=np.array([snapshot.takes_x[node] for node in nodes], dtype=int),
        high=_at_the_next_tick(bits.high[is_register]),
        known=_at_the_next_tick(bits.known[is_register]),
    )
    ticks_with_a_next = ticks & (ticks >> 1) & recording.has_next
    is_wrong[is_register] |= prediction.is_contradicted(next_states, ticks_with_a_next)
    return is_wrong


def _first_wrong_net(snapshot: Snapshot, paths: list[str], is_wrong: Flags) -> list[str]:
    """Return all the paths of the wrong bit that is nearest the inputs. `is_wrong` has the bits of `paths` in turn."""
    if not is_wrong.any():
        return []
    bits = []
    for path in paths:
        bits += [(depth, path, bit) for bit, depth in enumerate(snapshot.nets[path].depths)]
    _, path, bit = min(bits[number] for number in np.flatnonzero(is_wrong))
    return snapshot.names_of(path, bit)


class _Prediction:
    """What the netlist's gates give at each tick, from the inputs and the registers that the simulation had.

    A node is called tainted at a tick if it is wired to an input or a register that the simulation had as x there, or
    that it did not record. The netlist then predicts nothing for that node.
    """

    def __init__(self, snapshot: Snapshot, bits: _ObservedBits, ticks: int) -> None:
        self.all_ticks = (1 << ticks) - 1
        self._bytes_per_row = bits.high.shape[1]
        graph = snapshot.graph
        named = np.unique(np.concatenate([bits.values, bits.unknown])).tolist()
        nodes = graph.cone([FALSE, *named, *snapshot.registers.values(), *snapshot.takes_x.values()])
        self._row_of_node = np.zeros(len(graph.gates), dtype=int)
        self._row_of_node[nodes] = range(len(nodes))

        inputs = graph.inputs(nodes)
        recorded, is_x = self._recorded_inputs(inputs, bits)
        waves = graph.simulate(nodes, dict.fromkeys(inputs, 0) | recorded, self.all_ticks)
        tainted = _spread_forwards(graph, nodes, dict.fromkeys(inputs, self.all_ticks) | is_x)
        self._values = self._rows([waves[node] for node in nodes])
        self._tainted = self._rows([tainted[node] for node in nodes])

        ticks_with_x = 0
        for wave in is_x.values():
            ticks_with_x |= wave
        self._ticks_without_x = self._row(ticks_with_x ^ self.all_ticks)

    def is_contradicted(self, bits: _ObservedBits, ticks: int) -> Flags:
        """Return for each bit whether, at one of these ticks, the simulation differs from a sure prediction."""
        is_tainted = self._is_tainted(bits.values) | self._is_tainted(bits.unknown)
        is_sure = self._row(ticks) & ~(self._value(bits.unknown) | is_tainted)
        has_other_value = bits.known & (bits.high ^ self._value(bits.values))
        # A simulator spreads an x further than gates do, so its x counts only while no input or register is x.
        has_unexplained_x = ~bits.known & self._ticks_without_x
        differs = is_sure & (has_other_value | has_unexplained_x)
        return np.asarray(differs.any(axis=1))

    def _recorded_inputs(self, inputs: list[int], bits: _ObservedBits) -> tuple[Waves, Waves]:
        """Return the value of each of these nodes that is among the bits, and the ticks at which it was x."""
        nodes, first_rows = np.unique(bits.values >> 1, return_index=True)
        row_of_node = dict(zip(nodes.tolist(), first_rows.tolist(), strict=True))
        values = {}
        is_x = {}
        for node in inputs:
            if node not in row_of_node:
                continue
            row = row_of_node[node]
            values[node] = _as_wave(bits.high[row])
            if bits.values[row] & 1:  # the named bit is the inverse of the node
                values[node] ^= self.all_ticks
            is_x[node] = _as_wave(bits.known[row]) ^ self.all_ticks
        return values, is_x

    def _value(self, literals: Literals) -> Rows:
        inversions = (0xFF * (literals & 1)).astype(np.uint8)
        return np.asarray(self._values[self._row_of_node[literals >> 1]] ^ inversions[:, np.newaxis])

    def _is_tainted(self, literals: Literals) -> Rows:
        return np.asarray(self._tainted[self._row_of_node[literals >> 1]])

    def _row(self, wave: int) -> Row:
        return np.frombuffer(wave.to_bytes(self._bytes_per_row, "little"), np.uint8)

    def _rows(self, waves: list[int]) -> Rows:
        data = b"".join(wave.to_bytes(self._bytes_per_row, "little") for wave in waves)
        return np.frombuffer(data, np.uint8).reshape(-1, self._bytes_per_row)


def _spread_forwards(graph: Graph, nodes: list[int], of_inputs: Waves) -> Waves:
    """Return for each node the OR of the waves of all the inputs that it is wired to."""
    waves = {FALSE: 0} | of_inputs
    for node in nodes:
        gate = graph.gates[node]
        if gate:
            _, left, right = gate
            waves[node] = waves[left >> 1] | waves[right >> 1]
    return waves


def _as_wave(row: Row) -> int:
    return int.from_bytes(row.tobytes(), "little")


def _at_the_next_tick(rows: Rows) -> Rows:
    """Return the rows shifted by one tick, so that each tick has the value of the one after it."""
    shifted: Rows = rows >> np.uint8(1)
    shifted[:, :-1] |= rows[:, 1:] << 7  # the lowest bit of a byte becomes the highest of the byte before it
    return shifted
