"""The gates that a design's outputs depend on, with each port in its role."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain

from bw_flow.design.interface import Dut, Signal, summands, whole, width_of
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.flatten import flatten
from bw_flow.netlist.gates import Netlist
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.logic import OTHER_CLOCK, Logic
from bw_flow.netlist.rtlil import HIGH, LOW, NetlistError
from bw_flow.netlist.wires import without_unnamed_blocks
from bw_flow.tools import yosys


class Circuit:
    """One clock cycle of a design.

    Nothing unknown is given a value of our choosing. Beside its value each net has a literal that says when it is x,
    by Verilog's rules for gates, and the values mean something only where `unknown` is false.
    """

    def __init__(self, dut: Dut, budget: Budget, prepare: Sequence[str] = (), netlist: Netlist | None = None) -> None:
        """Without a `netlist`, Yosys makes one, after the commands in `prepare`."""
        self.graph = graph = Graph()
        self.contract = dut.interface.contract
        self.operands: dict[str, list[int]] = {}
        """For each of `contract.inputs`, its literals, least significant first."""
        self.controls: dict[str, int] = {}
        """By role, a literal that is true when the control is active. An accumulator's clear is among them."""
        self.registers: dict[int, int] = {}
        """For the node of each flip-flop, the literal that it takes at the clock edge."""
        self.takes_x: dict[int, int] = {}
        """For the same nodes, a literal that is true when that is x."""

        self._dut = dut
        self._budget = budget
        self.netlist = netlist or flatten(dut.design, budget, prepare=prepare)
        clock_port = dut.interface.protocol.clock
        clock = self._nets(whole(dut.design, clock_port)) if clock_port else []
        self.logic = Logic(
            self.netlist, graph, budget, partial(_is_on_the_clock, self.netlist, clock, dut.interface.edge)
        )
        self._overrides = {override for flop in self.netlist.flops.values() for override in flop.overrides}
        self.asynchronous = bool(self._overrides)
        """Some flip-flop has an asynchronous input. The reset is then held inactive, which must keep each one so."""
        self._bound = self._bind_inputs()
        self.logic.values |= self._bound
        self.inputs = graph.inputs(range(len(graph.gates)))
        """The nodes of the operands and the controls."""

        product = [net for name in self.contract.outputs for net in self._nets(dut.interface.ports[name])]
        flags = self._control_nets(is_input=False)
        self.output_roles = list(flags)
        self.observed = self._build([*product, *(net for net, _ in flags.values())])
        """The nets of the outputs, and the inputs of the registers that those depend on."""
        self.observed_registers = list(self.registers)
        if OTHER_CLOCK in self.logic.causes:
            raise NetlistError(f"{self.netlist.wires.name(self.logic.causes[OTHER_CLOCK])} is {OTHER_CLOCK}")
        self.p = [bit for name in self.contract.outputs for bit in self._output(dut.interface.ports[name])]
        self.controls |= {role: self.logic.values[net] ^ low for role, (net, low) in flags.items()}
        self.unknown = self._any_unknown(self.observed)
        """True when an x reaches an output or a flip-flop."""
        self.causes = set(self.logic.causes)
        """The sources of x that the outputs are wired to."""
        self._check_overrides()

    def complete(self) -> None:
        """Take in the logic and the registers that no output reads. A loop there can still hang a simulator."""
        named = (net for _, nets in self.netlist.wires.named() for net in nets)
        self._build(chain(self.netlist.drivers, named))

    def prints(self, word: str) -> list[int]:
        """For each `$display` of this word, a literal that is true when it runs, or when an x leaves that open."""
        literals = []
        for text, net in self.netlist.prints:
            if text == word:
                observed = self._build([net])
                literals.append(self.graph.or_(self.logic.values[net], self._any_unknown(observed)))
        return literals

    def at_power_up(self) -> dict[int, int]:
        """The registers that have an initial value, each with that value."""
        initial = self.netlist.initial
        return {node: self.logic.values[initial[net]] for net, node in self._register_nets() if net in initial}

    def set_asynchronously(self) -> dict[int, int]:
        """The registers to which an active reset gives a value at once, each with that value."""
        reset = self._control_nets(is_input=True).get("reset")
        if not (reset and self.asynchronous):
            return {}
        reset_net, is_low = reset
        active = self._while_inputs_are(self._bound | {reset_net: TRUE ^ is_low})
        state = {}
        for net, node in self._register_nets():
            acting = [each for each in self.netlist.flops[net].overrides if active.values[each.net] == each.level]
            values = {active.values[each.value] for each in acting}
            is_known = active.unknown.keys().isdisjoint(pin for each in acting for pin in (each.net, each.value))
            if is_known and len(values) == 1:
                state[node] = values.pop()
        return state

    def with_reset_as_input(self) -> "Circuit":
        """The same design, in which an asynchronous reset is an input like any other, and is not held inactive."""
        reset = self._control_nets(is_input=True).get("reset")
        if not (reset and self.asynchronous):
            return self
        state = self.set_asynchronously()
        values = {net: HIGH if state[node] else LOW for net, node in self._register_nets() if node in state}
        netlist = self.netlist.with_reset_as_logic(reset[0], level=not reset[1], values=values)
        return Circuit(self._dut, self._budget, netlist=netlist)

    def names(self) -> dict[int, str]:
        """For the nodes that have a name in the source, the one nearest the top module."""
        bits = sorted(self.netlist.wires.named_bits(), key=lambda bit: (bit[0].count("."), len(bit[0])), reverse=True)
        values = self.logic.values
        return {values[net] >> 1: _bit_name(wire, index) for wire, index, net in bits if net in values}

    def literals(self, names: set[str]) -> dict[str, int]:
        """For bits of the source, such as `u_row.sum[3]`, whether an output reads them or not.

        One that is not in the netlist, or that can be x, is left out.
        """
        known = {_bit_name(wire, index): net for wire, index, net in self.netlist.wires.named_bits()}
        nets = {}
        for name in names:
            plain = without_unnamed_blocks(name)
            net = known.get(plain, known.get(re.sub(r"\[\d+\]$", "", plain)))
            if net is not None:
                nets[name] = net
        self._build(nets.values())
        return {name: self.logic.values[net] for name, net in nets.items() if net not in self.logic.unknown}

    def wires(self) -> list[list[int]]:
        """The literals of every vector that cannot be x, whether an output reads all of it or not."""
        vectors = [nets for nets in self.netlist.wires.nets.values() if len(nets) > 1]
        self._build(net for nets in vectors for net in nets)
        known = (nets for nets in vectors if self.logic.unknown.keys().isdisjoint(nets))
        return [[self.logic.values[net] for net in nets] for nets in known]

    def _build(self, roots: Iterable[int]) -> list[int]:
        """Give values to `roots` and all behind them. It returns those nets, and the inputs of the new registers."""
        logic, flops = self.logic, self.netlist.flops
        observed = list(roots)
        logic.evaluate(observed)
        while len(self.registers) < len(logic.registers):
            net = logic.registers[len(self.registers)]
            data = flops[net].data
            logic.evaluate([data])
            observed.append(data)
            self.registers[logic.values[net] >> 1] = logic.values[data]
            self.takes_x[logic.values[net] >> 1] = logic.unknown.get(data, FALSE)
        return observed

    def _register_nets(self) -> Iterator[tuple[int, int]]:
        """The output of each register, with its node."""
        return zip(self.logic.registers, self.registers, strict=True)

    def _any_unknown(self, nets: list[int]) -> int:
        return self.graph.any(self.logic.unknown.get(net, FALSE) for net in nets)

    def _output(self, signal: Signal) -> list[int]:
        total = [FALSE] * width_of(signal)
        for word in summands(signal):
            bits = [self.logic.values[net] for net in self._nets(word)]
            total = self.graph.add(total, bits + [FALSE] * (len(total) - len(bits)))
        return total

    def _nets(self, signal: Signal) -> list[int]:
        names = yosys.port_names(self._dut.design)
        nets: list[int] = []
        for part in reversed(signal):
            nets += self.netlist.wires.nets[f"\\{names[part.port]}"][part.low : part.low + part.width]
        return nets

    def _control_nets(self, is_input: bool) -> dict[str, tuple[int, bool]]:
        """By role, the net of each control and whether it is active low."""
        design, protocol = self._dut.design, self._dut.interface.protocol
        return {
            role: (self._nets(whole(design, port))[0], port in protocol.active_low)
            for role, port in protocol.controls.items()
            if design.port(port).is_input == is_input
        }

    def _bind_inputs(self) -> dict[int, int]:
        """Give the literal of each input's net. An input without a role, such as the clock, is x to any gate."""
        interface = self._dut.interface
        bound: list[tuple[int, int]] = []
        for name, width in self.contract.inputs.items():
            self.operands[name] = [self.graph.input() for _ in range(width)]
            literals = [literal ^ interface.ports[name][0].inverted for literal in self.operands[name]]
            bound += zip(self._nets(interface.ports[name]), literals, strict=True)
        self.controls |= {name: self.operands[name][0] for name in self.contract.quiet}
        for tie in interface.ties:
            bound += [(net, tie.value >> bit & 1) for bit, net in enumerate(self._nets(tie.signal))]
        for role, (net, low) in self._control_nets(is_input=True).items():
            if role == "reset" and self.asynchronous:
                bound.append((net, FALSE ^ low))
            else:
                self.controls[role] = self.graph.input()
                bound.append((net, self.controls[role] ^ low))
        if len(dict(bound)) < len(bound):
            raise NetlistError("an input bit has two roles")
        return dict(bound)

    def _while_inputs_are(self, bound: dict[int, int]) -> Logic:
        """The asynchronous inputs of the flip-flops, with every register and every input that varies taken as x."""
        logic = Logic(self.netlist, self.graph, self._budget, is_register=lambda _: False)
        logic.values |= {net: literal for net, literal in bound.items() if literal in (FALSE, TRUE)}
        logic.evaluate(net for override in self._overrides for net in (override.net, override.value))
        return logic

    def _check_overrides(self) -> None:
        """Each must stay inactive, whatever the other inputs do, as the smallest glitch would act."""
        strict = getattr(self._dut.interface.protocol, "strict", False)
        inactive = self._while_inputs_are(self._bound)
        for net, level, _ in sorted(self._overrides):
            if strict or net in inactive.unknown or inactive.values[net] == level:
                name = self.netlist.wires.name(net)
                raise NetlistError(f"{name} acts asynchronously, and is not a reset that may be held inactive")


def _bit_name(wire: str, index: int | None) -> str:
    return wire if index is None else f"{wire}[{index}]"


def _is_on_the_clock(netlist: Netlist, clock: list[int], edge: str, flop: int) -> bool:
    """Whether a flip-flop takes that edge of the clock. `clock` is empty for a design that has none."""
    _, net, rising, _ = netlist.flops[flop]
    passed = set()
    while net not in passed and net in netlist.drivers and netlist.drivers[net][0] == "not":
        passed.add(net)
        rising = not rising
        (net,) = netlist.drivers[net][1]
    return [net] == clock and rising == (edge == "rising")
