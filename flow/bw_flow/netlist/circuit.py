"""The gates that a design's outputs depend on, with each port in its role."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from bw_flow import yosys
from bw_flow.design.interface import Dut, Signal, summands, whole, width_of
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.rtlil import HIGH, LATCH, LOW, LoopError, Netlist, NetlistError


class Circuit:
    """One clock cycle of a design.

    Nothing unknown is given a value of our choosing. Beside its value each net has a literal that says when it is x,
    by Verilog's rules for gates, and the values mean something only where `unknown` is false.
    """

    def __init__(self, dut: Dut, budget: Budget, prepare: Sequence[str] = ()) -> None:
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
        self.causes: set[str] = set()
        """The sources of x that the outputs are wired to."""

        self._dut = dut
        self._budget = budget
        self._netlist = netlist = Netlist.of(dut.design, budget, prepare)
        self._values = values = {LOW: FALSE, HIGH: TRUE}
        self._unknown: dict[int, int] = {}
        self.asynchronous = bool(netlist.overrides)
        """Some flip-flop has an asynchronous input. The reset is then held inactive, which must keep each one so."""
        self.by_slang = netlist.by_slang
        self._bind_inputs()
        self.inputs = graph.inputs(range(len(graph.gates)))
        """The nodes of the operands and the controls."""

        product = [net for name in self.contract.outputs for net in self._nets(dut.interface.ports[name])]
        flags = self._control_nets(is_input=False)
        observed = product + [net for net, _ in flags.values()]
        done = set(values)
        self._build(observed, done)
        self._check_overrides(done)
        for _ in self._fanins_first(netlist.drivers, done):
            pass  # a loop that no output reads can still hang a simulator

        self.p = [bit for name in self.contract.outputs for bit in self._output(dut.interface.ports[name])]
        self.controls |= {role: values[net] ^ low for role, (net, low) in flags.items()}
        self.unknown = graph.any(self._unknown.get(net, FALSE) for net in observed)
        """True when an x reaches an output or a flip-flop."""

    def prints(self, word: str) -> list[int]:
        """For each `$display` of this word, a literal that is true when it runs, or when an x leaves that open."""
        literals = []
        for net in (net for text, net in self._netlist.prints if text == word):
            observed = [net]
            self._build(observed, set(self._values))
            literals.append(self.graph.any([self._values[net], *(self._unknown.get(each, FALSE) for each in observed)]))
        return literals

    def at_power_up(self) -> dict[int, int]:
        """The registers that have an initial value, each with that value."""
        values, netlist = self._values, self._netlist
        known = {flop: net for flop, net in netlist.initial.items() if flop in netlist.flops and net in (LOW, HIGH)}
        return {values[flop] >> 1: values[net] for flop, net in known.items() if flop in values}

    def set_asynchronously(self) -> dict[int, int]:
        """The registers to which an active reset gives a value at once, each with that value."""
        reset = self._control_nets(is_input=True).get("reset")
        if not (reset and self.asynchronous):
            return {}
        inactive, unknown = self._values, self._unknown
        self._values, self._unknown = inactive | {reset[0]: TRUE ^ reset[1]}, dict(unknown)
        for net in self._fanins_first([net for net, _ in self._netlist.overrides], set()):
            if net in self._netlist.drivers and self._netlist.drivers[net][0] != "x":
                self._evaluate(net)
        active, self._values, self._unknown = self._values, inactive, unknown
        acting = {
            inactive[flop] >> 1: {value for net, level, value in ways if active[net] == level}
            for flop, ways in self._netlist.resets.items()
            if flop in inactive
        }
        return {node: int(values.pop()) for node, values in acting.items() if len(values) == 1}

    @property
    def has_latch(self) -> bool:
        """An output is wired to one."""
        return LATCH in self.causes

    def names(self) -> dict[int, str]:
        """For the nodes that have a name in the source, the one nearest the top module."""
        bits = sorted(self._netlist.named_bits(), key=lambda bit: (bit[0].count("."), len(bit[0])), reverse=True)
        return {
            self._values[net] >> 1: wire if index is None else f"{wire}[{index}]"
            for wire, index, net in bits
            if net in self._values
        }

    def literals(self, names: set[str]) -> dict[str, int]:
        """For bits of the source, such as `u_row.sum[3]`, whether an output reads them or not.

        One that is not in the netlist, or that can be x, is left out.
        """
        known = {}
        for wire, index, net in self._netlist.named_bits():
            known[wire if index is None else f"{wire}[{index}]"] = net
        nets = {}
        for name in names:
            plain = re.sub(r"genblk\d+[.]", "", name)
            if (found := known.get(plain, known.get(re.sub(r"\[\d+\]$", "", plain)))) is not None:
                nets[name] = found
        self._build(list(nets.values()), set(self._values))
        return {name: self._values[net] for name, net in nets.items() if net not in self._unknown}

    def wires(self) -> list[list[int]]:
        """The literals of every vector that cannot be x, whether an output reads all of it or not."""
        vectors = [nets for nets in self._netlist.wires.values() if len(nets) > 1]
        with suppress(NetlistError):  # an unread flip-flop on another clock
            self._build([net for nets in vectors for net in nets], set(self._values))
        known = (nets for nets in vectors if all(net in self._values and net not in self._unknown for net in nets))
        return [[self._values[net] for net in nets] for nets in known]

    def _build(self, observed: list[int], done: set[int]) -> None:
        """Give values to `observed` and all behind it. The inputs of the flip-flops on the way join `observed`."""
        flops = self._netlist.flops
        found = []
        for net in self._fanins_first(observed, done):
            if net in flops:
                self._check_clock(net)
                found.append(net)
                observed.append(flops[net][0])  # the walk takes this up too
                self._values[net] = self.graph.input()
            else:
                self._evaluate(net)
        self.registers |= {self._values[net] >> 1: self._values[flops[net][0]] for net in found}
        self.takes_x |= {self._values[net] >> 1: self._unknown.get(flops[net][0], FALSE) for net in found}

    def _output(self, signal: Signal) -> list[int]:
        total = [FALSE] * width_of(signal)
        for word in summands(signal):
            bits = [self._values[net] for net in self._nets(word)]
            total = self.graph.add(total, bits + [FALSE] * (len(total) - len(bits)))
        return total

    def _nets(self, signal: Signal) -> list[int]:
        names = yosys.port_names(self._dut.design)
        return [
            self._netlist.wires["\\" + names[part.port]][part.low + bit]
            for part in reversed(signal)
            for bit in range(part.width)
        ]

    def _control_nets(self, is_input: bool) -> dict[str, tuple[int, bool]]:
        """By role, the net of each control and whether it is active low."""
        design, protocol = self._dut.design, self._dut.interface.protocol
        return {
            role: (self._nets(whole(design, port))[0], port in protocol.active_low)
            for role, port in protocol.controls.items()
            if design.port(port).is_input == is_input
        }

    def _bind_inputs(self) -> None:
        """An input without a role, such as the clock, is x to any gate that reads it."""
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
        self._values.update(bound)

    def _check_overrides(self, done: set[int]) -> None:
        """Each must stay inactive. It may depend on nothing that changes, as the smallest glitch would act."""
        strict = getattr(self._dut.interface.protocol, "strict", False)
        for net, active in self._netlist.overrides:
            self._build([net], done)
            is_steady = all(self._values.get(each) in (FALSE, TRUE) for each in self._fanins_first([net], set()))
            if strict or net in self._unknown or not is_steady or self._values[net] != (FALSE if active else TRUE):
                raise NetlistError(
                    f"{self._netlist.name(net)} acts asynchronously, and is not a reset that may be held inactive"
                )

    def _check_clock(self, flop: int) -> None:
        interface = self._dut.interface
        _, net, rising = self._netlist.flops[flop]
        seen = set()
        while net not in seen and (driver := self._netlist.drivers.get(net)) and driver[0] in ("pos", "buf", "not"):
            seen.add(net)
            rising ^= driver[0] == "not"
            (net,) = driver[1]
        clock = self._nets(whole(self._dut.design, interface.protocol.clock)) if interface.protocol.clock else []
        if [net] != clock or rising != (interface.edge == "rising"):
            raise NetlistError(f"{self._netlist.name(flop)} is a flip-flop on another clock or edge than the design's")

    def _fanins_first(self, roots: Iterable[int], done: set[int]) -> Iterator[int]:
        """The nets that `roots` depend on within a cycle, but for those in `done`, which grows."""
        drivers = self._netlist.drivers
        path: set[int] = set()
        for root in roots:
            stack = [root]
            while stack:
                net = stack.pop()
                if net < 0:  # its fanins are done
                    path.remove(~net)
                    done.add(~net)
                    if not len(done) & 0xFFF:
                        self._budget.check()
                    yield ~net
                elif net in path:
                    names = (self._netlist.name(~entry) for entry in stack[stack.index(~net) :] if entry < 0)
                    raise LoopError(f"there is a combinational loop through {min(names, key=_is_unnamed)}")
                elif net not in done:
                    path.add(net)
                    stack.append(~net)
                    stack += drivers[net][1] if net in drivers else ()

    def _evaluate(self, net: int) -> None:
        graph, values, unknown = self.graph, self._values, self._unknown
        kind, sources = self._netlist.drivers.get(net, ("x", ()))
        ins = [values[source] for source in sources]
        match kind:
            case "pos" | "buf":
                values[net] = ins[0]
            case "not":
                values[net] = ins[0] ^ 1
            case "and":
                values[net] = graph.and_(*ins)
            case "or":
                values[net] = graph.or_(*ins)
            case "xor" | "xnor":
                values[net] = graph.xor(*ins) ^ (kind == "xnor")
            case "mux":
                values[net] = graph.mux(*ins)
            case "any_x":
                values[net] = FALSE
            case _:
                values[net], unknown[net] = FALSE, TRUE
                self.causes.add(self._netlist.causes.get(net, "a net without a driver"))
        if unknown and not unknown.keys().isdisjoint(sources):
            when = _when_unknown(graph, kind, ins, [unknown.get(source, FALSE) for source in sources])
            if when != FALSE:
                unknown[net] = when


def _is_unnamed(name: str) -> bool:
    return not name.startswith("bit")


def _when_unknown(graph: Graph, kind: str, values: list[int], unknown: list[int]) -> int:
    """A gate is x if an input is, unless a known input decides it. A mux is x whenever its select is."""
    if kind == "mux":
        return graph.or_(unknown[0], graph.mux(values[0], unknown[1], unknown[2]))
    result = graph.any(unknown)
    if kind in ("and", "or"):
        for value, is_unknown in zip(values, unknown, strict=True):
            result = graph.and_(result, graph.or_(is_unknown, value ^ (kind == "or")))
    return result
