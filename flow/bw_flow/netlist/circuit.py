"""One clock cycle of a design as a graph, with each port in its role.

The inputs of the graph are the operands, the controls and the outputs of the registers. At first only the logic that
the design's outputs depend on is translated. The rest follows when a method asks for it.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from bw_flow.design.interface import Dut, Signal, summands, whole, width_of
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.flatten import flatten
from bw_flow.netlist.gates import Netlist, Override
from bw_flow.netlist.graph import FALSE, TRUE, Graph, constant_word, is_constant
from bw_flow.netlist.logic import OTHER_CLOCK, NetValues
from bw_flow.netlist.rtlil import HIGH, LOW, NetlistError
from bw_flow.netlist.wires import without_unnamed_blocks
from bw_flow.tools import yosys

_LAST_INDEX = re.compile(r"\[\d+\]$")


class _ControlPin(NamedTuple):
    net: int
    is_active_low: bool

    def with_polarity(self, literal: int) -> int:
        """Turn a literal that says "active" into the level on the pin, or that level into "active"."""
        return literal ^ self.is_active_low


class Circuit:
    """One clock cycle of a design.

    Nothing unknown is given a value of our choosing. Beside its value each net has a literal that says when it is x,
    by Verilog's rules for gates, and the values mean something only where `unknown` is false.
    """

    def __init__(self, dut: Dut, budget: Budget, prepare: Sequence[str] = (), netlist: Netlist | None = None) -> None:
        """Translate `netlist`. Without one, Yosys makes it from the design, after the commands in `prepare`."""
        self._dut = dut
        self._budget = budget
        self.contract = dut.interface.contract
        self.graph = Graph()
        self.netlist = netlist or flatten(dut.design, budget, prepare=prepare)
        is_register = partial(_is_on_the_clock, self.netlist, self._clock_nets(), dut.interface.edge)
        self.logic = NetValues(self.netlist, self.graph, budget, is_register)

        self._overrides: set[Override] = set()
        for flop in self.netlist.flops.values():
            self._overrides.update(flop.overrides)
        self.asynchronous = bool(self._overrides)
        """Whether some flip-flop has an asynchronous input. The reset is then tied inactive."""

        self.operands: dict[str, list[int]] = {}
        """For each of `contract.inputs`, its literals, least significant first."""
        self.controls: dict[str, int] = {}
        """By role, a literal that is true when the control is active. An accumulator's clear is among them."""
        self._input_values = self._bind_inputs()
        self.logic.values |= self._input_values
        self.inputs = self.graph.inputs(range(len(self.graph.gates)))
        """The nodes of the operands and the controls."""

        self.registers: dict[int, int] = {}
        """For the node of each flip-flop, the literal that it takes at the clock edge."""
        self.takes_x: dict[int, int] = {}
        """For the same nodes, a literal that is true when the flip-flop takes an x."""
        output_pins = self._control_pins(is_input=False)
        self.output_roles = list(output_pins)
        self.observed = self._translate(self._result_nets() + [pin.net for pin in output_pins.values()])
        """The nets of the outputs, and the inputs of the registers that those depend on."""
        self.observed_registers = list(self.registers)
        self._refuse_other_clocks()

        self.p = self._result()
        """The literals of all of `contract.outputs`, one after the other."""
        for role, pin in output_pins.items():
            self.controls[role] = pin.with_polarity(self.logic.values[pin.net])
        self.unknown = self._any_unknown(self.observed)
        """A literal that is true when an x reaches an output or a flip-flop."""
        self.causes = set(self.logic.causes)
        """The sources of x that the outputs are wired to."""
        self._refuse_active_overrides()

    def complete(self) -> None:
        """Translate the logic and the registers that no output reads. A loop there can still hang a simulator."""
        named = chain.from_iterable(nets for _, nets in self.netlist.wires.named())
        self._translate(chain(self.netlist.drivers, named))

    def prints(self, word: str) -> list[int]:
        """Return a literal for each `$display` that begins with `word`. It is true when that runs, or may by an x."""
        literals = []
        for first_word, enable in self.netlist.prints:
            if first_word == word:
                observed = self._translate([enable])
                literals.append(self.graph.or_(self.logic.values[enable], self._any_unknown(observed)))
        return literals

    def at_power_up(self) -> dict[int, int]:
        """Return the registers that have an initial value, each with that value."""
        initial = self.netlist.initial
        return {node: self.logic.values[initial[net]] for net, node in self._register_nets() if net in initial}

    def set_asynchronously(self) -> dict[int, int]:
        """Return the registers to which an active reset gives a value at once, each with that value."""
        reset = self._asynchronous_reset()
        if reset is None:
            return {}
        in_reset = self._evaluate_overrides(self._input_values | {reset.net: reset.with_polarity(TRUE)})
        state = {}
        for net, node in self._register_nets():
            value = _forced_value(self.netlist.flops[net].overrides, in_reset)
            if value is not None:
                state[node] = value
        return state

    def with_reset_as_input(self) -> "Circuit":
        """Return the same design with its asynchronous reset as an input like any other, and not tied inactive."""
        reset = self._asynchronous_reset()
        if reset is None:
            return self
        state = self.set_asynchronously()
        values = {}
        for net, node in self._register_nets():
            if node in state:
                values[net] = LOW if state[node] == FALSE else HIGH
        netlist = self.netlist.with_reset_as_logic(reset.net, level=not reset.is_active_low, values=values)
        return Circuit(self._dut, self._budget, netlist=netlist)

    def pins(self, port: str) -> list[int | None]:
        """Return the literal on each bit of a port, from the lowest. A bit that nothing has translated is None."""
        return [self.logic.values.get(net) for net in self._nets(whole(self._dut.design, port))]

    def nets_of_nodes(self) -> dict[int, int]:
        """Return for each node the net for which it was made. A mux makes three nodes, and a copy of a gate none."""
        nets = {}
        newest = 0
        for net, literal in self.logic.values.items():
            while newest < literal >> 1:
                newest += 1
                nets[newest] = net
        return nets

    def names(self) -> dict[int, str]:
        """Return a name for each node that has one in the source. Of several, it is the one nearest the top module."""

        def distance_from_top(bit: tuple[str, int | None, int]) -> tuple[int, int]:
            wire, _, _ = bit
            return wire.count("."), len(wire)

        names = {}
        # The nearest name comes last, and replaces the others.
        for wire, index, net in sorted(self.netlist.wires.named_bits(), key=distance_from_top, reverse=True):
            if net in self.logic.values:
                names[self.logic.values[net] >> 1] = _bit_name(wire, index)
        return names

    def literals(self, names: set[str]) -> dict[str, int]:
        """Return the literals of some bits of the source, such as `u_row.sum[3]`, whether an output reads them or not.

        A bit that is not in the netlist, or that can be x, is left out.
        """
        known = {_bit_name(wire, index): net for wire, index, net in self.netlist.wires.named_bits()}
        nets = {}
        for name in names:
            spelling = without_unnamed_blocks(name)
            if spelling not in known:
                spelling = _LAST_INDEX.sub("", spelling)  # a vector of one bit is known without its index
            if spelling in known:
                nets[name] = known[spelling]
        self._translate(nets.values())
        return {name: self.logic.values[net] for name, net in nets.items() if net not in self.logic.unknown}

    def wires(self) -> list[list[int]]:
        """Return the word on each multi-bit wire that cannot be x, whether an output reads all of it or not."""
        wires = [nets for nets in self.netlist.wires.nets.values() if len(nets) > 1]
        self._translate(chain.from_iterable(wires))
        return [self._word(nets) for nets in wires if self.logic.unknown.keys().isdisjoint(nets)]

    def _translate(self, roots: Iterable[int]) -> list[int]:
        """Give values to the nets `roots` and to all behind them, through any number of registers.

        Returns the roots, and the data inputs of the registers that were new.
        """
        logic = self.logic
        observed = list(roots)
        logic.evaluate(observed)
        # The logic in front of a register may read further registers, which then join the end of the list.
        while len(self.registers) < len(logic.registers):
            output = logic.registers[len(self.registers)]
            data = self.netlist.flops[output].data
            logic.evaluate([data])
            observed.append(data)
            node = logic.values[output] >> 1
            self.registers[node] = logic.values[data]
            self.takes_x[node] = logic.unknown.get(data, FALSE)
        return observed

    def _register_nets(self) -> Iterator[tuple[int, int]]:
        """Return the output net of each register, with its node."""
        return zip(self.logic.registers, self.registers, strict=True)

    def _word(self, nets: Sequence[int]) -> list[int]:
        return [self.logic.values[net] for net in nets]

    def _any_unknown(self, nets: list[int]) -> int:
        return self.graph.any(self.logic.unknown.get(net, FALSE) for net in nets)

    def _nets(self, signal: Signal) -> list[int]:
        """Return the nets of some slices of ports, least significant first."""
        names = yosys.port_names(self._dut.design)
        nets: list[int] = []
        for part in reversed(signal):
            port_nets = self.netlist.wires.nets[f"\\{names[part.port]}"]
            nets += port_nets[part.low : part.low + part.width]
        return nets

    def _clock_nets(self) -> list[int]:
        clock = self._dut.interface.protocol.clock
        return self._nets(whole(self._dut.design, clock)) if clock else []

    def _control_pins(self, is_input: bool) -> dict[str, _ControlPin]:
        """Return the controls of one direction, by role."""
        design = self._dut.design
        protocol = self._dut.interface.protocol
        pins = {}
        for role, port in protocol.controls.items():
            if design.port(port).is_input == is_input:
                net = self._nets(whole(design, port))[0]
                pins[role] = _ControlPin(net, is_active_low=port in protocol.active_low)
        return pins

    def _asynchronous_reset(self) -> _ControlPin | None:
        if not self.asynchronous:
            return None
        return self._control_pins(is_input=True).get("reset")

    def _result_nets(self) -> list[int]:
        nets = []
        for name in self.contract.outputs:
            nets += self._nets(self._dut.interface.ports[name])
        return nets

    def _result(self) -> list[int]:
        """Return the bits of the contract's outputs. One that comes in carry-save form is added up here."""
        bits = []
        for name in self.contract.outputs:
            signal = self._dut.interface.ports[name]
            total = [FALSE] * width_of(signal)
            for summand in summands(signal):
                word = self._word(self._nets(summand))
                padding = [FALSE] * (len(total) - len(word))
                total = self.graph.add(total, word + padding)
            bits += total
        return bits

    def _bind_inputs(self) -> dict[int, int]:
        """Make the inputs of the graph, and return the literal on each input net of the design.

        An input without a role, such as the clock, gets no literal, and so is x to any gate that reads it.
        """
        bound = self._bind_operands()
        for tie in self._dut.interface.ties:
            nets = self._nets(tie.signal)
            bound += zip(nets, constant_word(tie.value, len(nets)), strict=True)
        bound += self._bind_controls()
        values = dict(bound)
        if len(values) < len(bound):
            raise NetlistError("an input bit has two roles")
        return values

    def _bind_operands(self) -> list[tuple[int, int]]:
        """Fill `operands`, and return each of their nets with its literal."""
        bound: list[tuple[int, int]] = []
        for name, width in self.contract.inputs.items():
            signal = self._dut.interface.ports[name]
            self.operands[name] = [self.graph.input() for _ in range(width)]
            levels = [literal ^ signal[0].inverted for literal in self.operands[name]]
            bound += zip(self._nets(signal), levels, strict=True)
        for name in self.contract.quiet:
            self.controls[name] = self.operands[name][0]
        return bound

    def _bind_controls(self) -> list[tuple[int, int]]:
        """Add the protocol's inputs to `controls`, and return each of their nets with its literal."""
        bound = []
        for role, pin in self._control_pins(is_input=True).items():
            if role == "reset" and self.asynchronous:
                is_active = FALSE
            else:
                is_active = self.graph.input()
                self.controls[role] = is_active
            bound.append((pin.net, pin.with_polarity(is_active)))
        return bound

    def _evaluate_overrides(self, input_values: dict[int, int]) -> NetValues:
        """Evaluate the asynchronous inputs of the flip-flops. Every register, and every input that varies, is x."""
        logic = NetValues(self.netlist, self.graph, self._budget, is_register=lambda _: False)
        logic.values |= {net: literal for net, literal in input_values.items() if is_constant(literal)}
        nets: list[int] = []
        for override in self._overrides:
            nets += override.net, override.value
        logic.evaluate(nets)
        return logic

    def _refuse_other_clocks(self) -> None:
        net = self.logic.causes.get(OTHER_CLOCK)
        if net is not None:
            raise NetlistError(f"{self.netlist.wires.name(net)} is {OTHER_CLOCK}")

    def _refuse_active_overrides(self) -> None:
        """Raise NetlistError unless the tied reset keeps every asynchronous input inactive.

        That must hold whatever the other inputs and the registers do, because the smallest glitch would act.
        """
        must_be_synchronous = getattr(self._dut.interface.protocol, "strict", False)
        out_of_reset = self._evaluate_overrides(self._input_values)
        for net, level, _ in sorted(self._overrides):
            can_act = net in out_of_reset.unknown or out_of_reset.values[net] == level
            if must_be_synchronous or can_act:
                name = self.netlist.wires.name(net)
                raise NetlistError(f"{name} acts asynchronously, and is not a reset that may be held inactive")


def _forced_value(overrides: Iterable[Override], logic: NetValues) -> int | None:
    """Return the value that the active overrides give a flip-flop, or None if there is no one certain value."""
    values = set()
    for override in overrides:
        if logic.values[override.net] != override.level:
            continue
        if override.net in logic.unknown or override.value in logic.unknown:
            return None
        values.add(logic.values[override.value])
    return values.pop() if len(values) == 1 else None


def _bit_name(wire: str, index: int | None) -> str:
    return wire if index is None else f"{wire}[{index}]"


def _is_on_the_clock(netlist: Netlist, clock: list[int], edge: str, output: int) -> bool:
    """Return whether the flip-flop with this output takes that edge of the clock, through any number of inverters.

    `clock` has the clock's net, or is empty for a design that has none.
    """
    flop = netlist.flops[output]
    net = flop.clock
    rising = flop.rising
    passed = set()  # inverters may form a ring
    while net in netlist.drivers and net not in passed:
        kind, sources = netlist.drivers[net]
        if kind != "not":
            break
        passed.add(net)
        rising = not rising
        net = sources[0]
    return [net] == clock and rising == (edge == "rising")
