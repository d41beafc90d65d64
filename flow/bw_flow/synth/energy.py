"""The energy of an operation: simulate the cells with their delays, and charge for each change of a net.

Each clock is cut into equal steps of time, and a wave has a bit for each step. A delay is then a shift.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from statistics import fmean, median
from typing import Any

import numpy as np

from bw_flow.synth.liberty import LacksError, Liberty, Pin
from bw_flow.synth.logic import FLAT, Logic, Net, Waves, in_order
from bw_flow.synth.trace import Trace
from bw_flow.tools.yosys import TOP
from bw_model.words import ones

_STEPS_A_GATE = 6
_MOST_STEPS = 1 << 20
"""Of a whole wave. A long trace of a deep netlist gets longer steps."""


@dataclass
class _Driver:
    """One output of one cell."""

    cell: str
    logic: Logic
    name: str
    pin: Pin
    inputs: dict[str, Net]
    """Those that its changes follow at once. A flip-flop has none."""
    delays: dict[str, float] = field(default_factory=dict)


class Netlist:
    def __init__(self, modules: dict[str, Any], files: list[Liberty], load: float) -> None:
        top, flat = modules[TOP], modules[FLAT]["netnames"]
        self._in_flat = {
            net: flat[name]["bits"][k] for name, wire in top["netnames"].items() for k, net in enumerate(wire["bits"])
        }
        self._drivers: dict[Net, _Driver] = {}
        self._readers: defaultdict[Net, list[Pin]] = defaultdict(list)
        sorts = {cell["type"] for cell in top["cells"].values()}
        pins_of = {sort: file.pins(sort) for file in files for sort in sorts & file.cells.keys()}
        logic_of = {sort: Logic(modules[sort]) for sort in pins_of}
        for cell in (cell for cell in top["cells"].values() if cell["type"] in pins_of):
            sort, nets = cell["type"], {name: bits[0] for name, bits in cell["connections"].items() if bits}
            inputs = {name: net for name, net in nets.items() if modules[sort]["ports"][name]["direction"] == "input"}
            for name, net in nets.items():
                if name in inputs:
                    self._readers[net].append(pins_of[sort][name])
                else:
                    followed = {} if logic_of[sort].has_state else inputs
                    self._drivers[net] = _Driver(sort, logic_of[sort], name, pins_of[sort][name], followed)
        self._order = in_order({net: list(driver.inputs.values()) for net, driver in self._drivers.items()})
        outputs = {net for port in top["ports"].values() if port["direction"] == "output" for net in port["bits"]}
        self._sources = [net for port in top["ports"].values() if port["direction"] == "input" for net in port["bits"]]
        self._cost = self._price(files[0].volts, dict.fromkeys(outputs, load))

    def _price(self, volts: float, loads: dict[Net, float]) -> dict[Net, float]:
        """The pJ that one change of each net costs. On the way, each driver gets its delays."""
        cost, slews = {}, defaultdict[Net | None, float](float)
        for net in (*self._sources, *self._order):
            load = loads.get(net, 0) + sum(pin.capacitance for pin in self._readers[net])
            cost[net] = load * volts**2 / 2
            if (driver := self._drivers.get(net)) and (driver.inputs or driver.logic.has_state):
                pin = driver.pin
                if not (pin.energies and pin.delays):
                    raise LacksError(
                        f"the library gives no {'timing' if pin.energies else 'internal_power'} for {driver.cell}"
                    )
                entering = {name: slews[driver.inputs.get(name)] for name in pin.delays | pin.slews}
                driver.delays = {
                    name: fmean(t(load, entering[name]) for t in some) for name, some in pin.delays.items()
                }
                slews[net] = fmean([t(load, entering[name]) for name, some in pin.slews.items() for t in some] or [0])
                cost[net] += pin.energy(load, fmean(entering.values()))
            cost[net] += sum(pin.energy(0, slews[net]) for pin in self._readers[net])
        return cost

    def energy(self, trace: Trace, settled: Waves, clock: Net | None) -> float:
        """In pJ an operation. `settled` has the waves of `FLAT` for that trace, with a bit for each clock."""
        typical = median([delay for driver in self._drivers.values() for delay in driver.delays.values()] or [1])
        step = max(typical, 1e-3) / _STEPS_A_GATE
        step *= max(self._steps(step) * trace.clocks / _MOST_STEPS, 1)
        steps = self._steps(step)
        every = ones(steps * trace.clocks)
        counted = every >> steps * trace.start << steps * trace.start
        readers = Counter(net for driver in self._drivers.values() for net in driver.inputs.values())
        waves, total = Waves(int, {"1": every}), 0.0
        for net in (*self._sources, *self._order):
            driver = self._drivers.get(net)
            if self._in_flat[net] == clock:
                wave = _stretched(ones(2 * trace.clocks) // 3, 2 * trace.clocks, steps // 2)
            elif driver and not driver.logic.has_state:
                wave = _output(driver, waves, step, every)
            else:
                lag = _in_steps(fmean(driver.delays.values()), step) if driver else 0
                wave = _stretched(settled[self._in_flat[net]], trace.clocks, steps) << lag & every
            waves[net] = wave
            total += ((wave ^ wave << 1) & counted).bit_count() * self._cost[net]
            for source in driver.inputs.values() if driver else ():
                readers[source] -= 1
                if not readers[source]:  # the waves of a large netlist do not all fit in memory
                    del waves[source]
        return total / trace.operations

    def _steps(self, step: float) -> int:
        """Those of one clock, in which every net comes to rest. It is an even number."""
        arrival = defaultdict[Net, int](int)
        for net in self._order:
            driver = self._drivers[net]
            latest = max((arrival[source] for source in driver.inputs.values()), default=0)
            arrival[net] = latest + _in_steps(max(driver.delays.values(), default=0), step)
        return max(arrival.values(), default=0) // 2 * 2 + 4


def _in_steps(delay: float, step: float) -> int:
    return max(round(delay / step), 1)


def _stretched(wave: int, moments: int, steps: int) -> int:
    bits = np.unpackbits(np.frombuffer(wave.to_bytes(moments // 8 + 1, "little"), np.uint8), bitorder="little")
    return int.from_bytes(np.packbits(np.repeat(bits[:moments], steps), bitorder="little").tobytes(), "little")


def _output(driver: _Driver, waves: Waves, step: float, every: int) -> int:
    """Each input has its own delay, and a pulse that is shorter than the least of them does not get through."""
    delays = {name: _in_steps(delay, step) for name, delay in driver.delays.items()}
    least, nets = min(delays.values(), default=1), driver.logic.nets
    given = {nets[name][0]: waves[net] << delays.get(name, least) - least for name, net in driver.inputs.items()}
    high = moving = driver.logic.evaluate(given, every)[nets[driver.name][0]]
    for _ in range(least - 1):
        high, moving = high & high << 1, moving | moving << 1
    # It rises where it has been high for that long, and stays until it has been low for as long: as a carry does.
    return ((high + moving) ^ high ^ moving) & every
