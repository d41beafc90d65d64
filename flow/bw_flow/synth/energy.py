"""The energy of an operation: simulate the cells with their delays, and charge for each change of a net.

The simulation is bit-parallel, as in `logic.py`, but on a finer scale of time, so that glitches show. Each clock is cut
into equal steps, and a wave has a bit for each step. The delay of a cell is then a shift of its wave.

The inputs and the flip-flops change once a clock, and their levels come from the simulation without delays. So each
other cell needs to be evaluated only once, after the cells that drive it.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import fmean, median

import numpy as np

from bw_flow.synth.liberty import LibertyFile, LibertyPin, MissingDataError
from bw_flow.synth.logic import FLAT, MappedLogic, Net, Waves, YosysModule, nets_of_pins, topological_order
from bw_flow.synth.trace import Trace
from bw_flow.tools.yosys import TOP
from bw_model.words import ones

_STEPS_PER_GATE = 6
"""The steps in the delay of a typical gate."""
_MIN_GATE_DELAY = 1e-3
"""The least that counts as the delay of a typical gate, in ns."""
_MAX_STEPS = 1 << 20
"""The most steps in a whole wave. A long trace of a deep netlist gets longer steps."""


@dataclass(kw_only=True)
class _CellOutput:
    """One output of one cell in the netlist."""

    cell_type: str
    logic: MappedLogic
    pin_name: str
    pin: LibertyPin
    inputs: dict[str, Net]
    """The net on each pin whose changes reach this output at once. A flip-flop has no such pin."""
    delays: dict[str, float] = field(default_factory=dict)
    """The delay from each input pin in ns, under the load that this output has."""


class EnergyModel:
    """A netlist of standard cells, with the delay of each cell and the energy of a change of each net."""

    def __init__(self, modules: dict[str, YosysModule], files: list[LibertyFile], output_load: float) -> None:
        top = modules[TOP]
        self._primary_inputs = _nets_of_ports(top, "input")
        self._net_in_flat = _same_nets(top, modules[FLAT])
        self._drivers: dict[Net, _CellOutput] = {}
        self._fanout: defaultdict[Net, list[LibertyPin]] = defaultdict(list)
        self._connect_cells(modules, files)
        self._order = topological_order({net: list(driver.inputs.values()) for net, driver in self._drivers.items()})

        self._energy_per_change: dict[Net, float] = {}
        loads_outside = dict.fromkeys(_nets_of_ports(top, "output"), output_load)
        self._annotate(files[0].volts, loads_outside)

    def _connect_cells(self, modules: dict[str, YosysModule], files: list[LibertyFile]) -> None:
        """Find the driver and the fanout of each net."""
        cells = modules[TOP]["cells"].values()
        pins_of_type = _pins_of_types({cell["type"] for cell in cells}, files)
        logic_of_type = {cell_type: MappedLogic(modules[cell_type]) for cell_type in pins_of_type}

        for cell in cells:
            cell_type = cell["type"]
            if cell_type not in pins_of_type:
                continue
            pins = pins_of_type[cell_type]
            logic = logic_of_type[cell_type]
            ports = modules[cell_type]["ports"]
            nets = nets_of_pins(cell)
            inputs = {name: net for name, net in nets.items() if ports[name]["direction"] == "input"}
            combinational_inputs = {} if logic.has_state else inputs
            for name, net in nets.items():
                if name in inputs:
                    self._fanout[net].append(pins[name])
                else:
                    self._drivers[net] = _CellOutput(
                        cell_type=cell_type, logic=logic, pin_name=name, pin=pins[name], inputs=combinational_inputs
                    )

    def _annotate(self, volts: float, loads_outside: dict[Net, float]) -> None:
        """Work out the delays of each driver, and the pJ that one change of each net takes.

        Both depend on the slew at a cell's inputs, so the slews are carried from the inputs to the outputs.
        """
        slews: defaultdict[Net, float] = defaultdict(float)
        for net in self._primary_inputs + self._order:
            load = loads_outside.get(net, 0) + sum(pin.capacitance for pin in self._fanout[net])
            energy = load * volts**2 / 2
            driver = self._drivers.get(net)
            if driver and not _is_constant(driver):
                _require_tables(driver)
                input_slews = _input_slews(driver, slews)
                driver.delays = driver.pin.delays_at(load, input_slews)
                slews[net] = driver.pin.slew_at(load, input_slews)
                energy += driver.pin.energy_at(load, fmean(input_slews.values()))
            energy += sum(pin.energy_at(load=0, slew=slews[net]) for pin in self._fanout[net])
            self._energy_per_change[net] = energy

    def energy_per_operation(self, trace: Trace, settled: Waves, clock: Net | None) -> float:
        """Return the energy in pJ. `settled` has the waves of `FLAT` under that trace, with one bit for each clock."""
        step = self._step_for(trace)
        steps_per_clock = self._steps_per_clock(step)
        always = ones(steps_per_clock * trace.clocks)
        first_counted = steps_per_clock * trace.start
        counted = always >> first_counted << first_counted

        readers_left: Counter[Net] = Counter()
        for each in self._drivers.values():
            readers_left.update(each.inputs.values())

        waves = Waves(int, {"1": always})
        total = 0.0
        for net in self._primary_inputs + self._order:
            driver = self._drivers.get(net)
            if self._net_in_flat[net] == clock:
                wave = _clock_wave(trace.clocks, steps_per_clock)
            elif driver and not driver.logic.has_state:
                wave = _gate_output(driver, waves, step, always)
            else:
                clock_to_q = _in_steps(fmean(driver.delays.values()), step) if driver else 0
                levels = _stretched(settled[self._net_in_flat[net]], trace.clocks, steps_per_clock)
                wave = (levels << clock_to_q) & always
            waves[net] = wave
            changes = (wave ^ (wave << 1)) & counted
            total += changes.bit_count() * self._energy_per_change[net]
            if driver:
                _forget_inputs(driver, waves, readers_left)
        return total / trace.operations

    def _step_for(self, trace: Trace) -> float:
        """Return the length of a step, in ns."""
        delays: list[float] = []
        for driver in self._drivers.values():
            delays += driver.delays.values()
        typical_delay = median(delays) if delays else 1
        step = max(typical_delay, _MIN_GATE_DELAY) / _STEPS_PER_GATE
        excess = self._steps_per_clock(step) * trace.clocks / _MAX_STEPS
        return step * max(excess, 1)

    def _steps_per_clock(self, step: float) -> int:
        """Return a number of steps in which every net comes to rest. It is even, so that a clock has two halves."""
        arrival: defaultdict[Net, int] = defaultdict(int)
        for net in self._order:
            driver = self._drivers[net]
            latest_input = max((arrival[source] for source in driver.inputs.values()), default=0)
            arrival[net] = latest_input + _in_steps(max(driver.delays.values(), default=0), step)
        longest_path = max(arrival.values(), default=0)
        steps_per_half = longest_path // 2 + 2
        return 2 * steps_per_half


def _pins_of_types(cell_types: set[str], files: list[LibertyFile]) -> dict[str, dict[str, LibertyPin]]:
    """Return the pins of each of these types of cell that is in the library."""
    pins = {}
    for file in files:
        for cell_type in cell_types & file.cells.keys():
            pins[cell_type] = file.pins(cell_type)
    return pins


def _nets_of_ports(module: YosysModule, direction: str) -> list[Net]:
    nets = []
    for port in module["ports"].values():
        if port["direction"] == direction:
            nets += port["bits"]
    return nets


def _same_nets(module: YosysModule, flattened: YosysModule) -> dict[Net, Net]:
    """Return, for each net of a module, its number in the flattened copy."""
    same: dict[Net, Net] = {}
    for name, wire in module["netnames"].items():
        same.update(zip(wire["bits"], flattened["netnames"][name]["bits"], strict=True))
    return same


def _is_constant(driver: _CellOutput) -> bool:
    return not driver.inputs and not driver.logic.has_state


def _require_tables(driver: _CellOutput) -> None:
    if not driver.pin.energies:
        raise MissingDataError(f"the library gives no internal_power for {driver.cell_type}")
    if not driver.pin.delays:
        raise MissingDataError(f"the library gives no timing for {driver.cell_type}")


def _input_slews(driver: _CellOutput, slews: defaultdict[Net, float]) -> dict[str, float]:
    """Return the slew at each pin from which an output has a timing arc. A flip-flop's clock counts as ideal."""
    pins = driver.pin.delays | driver.pin.slews
    return {name: slews[driver.inputs[name]] if name in driver.inputs else 0.0 for name in pins}


def _forget_inputs(driver: _CellOutput, waves: Waves, readers_left: Counter[Net]) -> None:
    """Drop the waves that no further cell reads, because those of a large netlist do not all fit in memory."""
    for net in driver.inputs.values():
        readers_left[net] -= 1
        if not readers_left[net]:
            del waves[net]


def _in_steps(delay: float, step: float) -> int:
    return max(round(delay / step), 1)


def _clock_wave(clocks: int, steps_per_clock: int) -> int:
    """Return a wave that is high in the first half of each clock."""
    halves = 2 * clocks
    alternating = ones(halves) // 0b11  # 0b0101...01
    return _stretched(alternating, halves, steps_per_clock // 2)


def _stretched(wave: int, length: int, factor: int) -> int:
    """Return a wave in which each of the first `length` bits of `wave` is repeated `factor` times."""
    packed = np.frombuffer(wave.to_bytes(length // 8 + 1, "little"), np.uint8)
    bits = np.unpackbits(packed, bitorder="little")[:length]
    repeated = np.packbits(np.repeat(bits, factor), bitorder="little")
    return int.from_bytes(repeated.tobytes(), "little")


def _gate_output(driver: _CellOutput, waves: Waves, step: float, always: int) -> int:
    """Return the wave of a gate's output. Each input has its own delay, and the shortest of them is inertial."""
    delays = {name: _in_steps(delay, step) for name, delay in driver.delays.items()}
    shortest = min(delays.values(), default=1)
    nets_in_cell = driver.logic.nets
    inputs = {}
    for name, net in driver.inputs.items():
        extra_delay = delays.get(name, shortest) - shortest
        inputs[nets_in_cell[name][0]] = waves[net] << extra_delay
    output = driver.logic.evaluate(inputs, always)[nets_in_cell[driver.pin_name][0]]
    return _with_inertial_delay(output, shortest) & always


def _with_inertial_delay(wave: int, steps: int) -> int:
    """Return a wave that is `steps` later, and has lost every pulse that is shorter than that."""
    all_high = any_high = wave  # each says how the wave was in the last `steps` steps
    for _ in range(steps - 1):
        all_high &= all_high << 1
        any_high |= any_high << 1
    # The result rises where all were high, and holds for as long as any was. That is how the carries of an adder
    # behave, with `all_high` as generate and `any_high` as propagate. So one addition finds it for all steps.
    return (all_high + any_high) ^ all_high ^ any_high
