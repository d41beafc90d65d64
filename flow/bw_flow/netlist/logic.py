"""The value of each net of a netlist, as a literal of a graph, and the condition under which that net is x."""

from collections.abc import Callable, Iterable

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.gates import Driver, Netlist
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.rtlil import HIGH, LOW, NetlistError

OTHER_CLOCK = "a flip-flop on another clock or edge than the design's"


class Logic:
    """Nets get their values on demand. The caller puts those of the inputs into `values` first."""

    def __init__(self, netlist: Netlist, graph: Graph, budget: Budget, is_register: Callable[[int], bool]) -> None:
        """A flip-flop that passes `is_register` becomes an input of the graph. Any other is x."""
        self.values = {LOW: FALSE, HIGH: TRUE}
        self.unknown: dict[int, int] = {}
        """For each net that can be x, a literal that is true when it is."""
        self.causes: dict[str, int] = {}
        """Each sort of source of x that was met, with the first net of that sort."""
        self.registers: list[int] = []
        """The outputs of the flip-flops that have become inputs, in that order."""
        self._netlist = netlist
        self._graph = graph
        self._budget = budget
        self._is_register = is_register

    def evaluate(self, roots: Iterable[int]) -> None:
        """Give values to `roots`, and to all that they depend on within one clock cycle."""
        values, drivers = self.values, self._netlist.drivers
        waiting: dict[int, None] = {}  # the path from a root to the gate at hand
        stack = [root for root in roots if root not in values][::-1]
        while stack:
            net = stack.pop()
            if net in values:
                continue
            driver = drivers.get(net)
            if driver is None:
                self._add_source(net)
                continue
            missing = [source for source in driver[1] if source not in values]
            if not missing:
                waiting.pop(net, None)
                self._add_gate(net, driver)
            elif net in waiting:
                raise self._loop_error(net, list(waiting))
            else:
                waiting[net] = None
                stack.append(net)
                stack += missing

    def cause(self, net: int) -> str:
        """Say why a net that no gate drives is x."""
        if net in self._netlist.flops:
            return OTHER_CLOCK
        return self._netlist.causes.get(net, "a net without a driver")

    def _add_source(self, net: int) -> None:
        netlist = self._netlist
        if net in netlist.flops and self._is_register(net):
            self.values[net] = self._graph.input()
            self.registers.append(net)
            return
        self.values[net] = FALSE
        self.unknown[net] = TRUE
        self.causes.setdefault(self.cause(net), net)

    def _add_gate(self, net: int, driver: Driver) -> None:
        graph, values, unknown = self._graph, self.values, self.unknown
        kind, sources = driver
        if kind == "and":
            values[net] = graph.and_(values[sources[0]], values[sources[1]])
        elif kind == "xor":
            values[net] = graph.xor(values[sources[0]], values[sources[1]])
        elif kind == "or":
            values[net] = graph.or_(values[sources[0]], values[sources[1]])
        elif kind == "not":
            values[net] = values[sources[0]] ^ 1
        elif kind == "mux":
            values[net] = graph.mux(values[sources[0]], values[sources[1]], values[sources[2]])
        elif kind == "xnor":
            values[net] = graph.xor(values[sources[0]], values[sources[1]]) ^ 1
        else:
            values[net] = FALSE

        if unknown and not unknown.keys().isdisjoint(sources):
            inputs = [values[source] for source in sources]
            when = _when_unknown(graph, kind, inputs, [unknown.get(source, FALSE) for source in sources])
            if when != FALSE:
                unknown[net] = when
        if len(values) % 4096 == 0:
            self._budget.check()

    def _loop_error(self, net: int, path: list[int]) -> NetlistError:
        loop = set(path[path.index(net) :])
        wires = self._netlist.wires
        named = next((other for _, _, other in wires.named_bits() if other in loop), net)
        return NetlistError(f"there is a combinational loop through {wires.name(named)}", wires.paths(named))


def _when_unknown(graph: Graph, kind: str, values: list[int], unknown: list[int]) -> int:
    """A gate is x if an input is, unless a known input decides it. A mux is x whenever its select is."""
    if kind == "mux":
        return graph.or_(unknown[0], graph.mux(values[0], unknown[1], unknown[2]))
    result = graph.any(unknown)
    if kind in ("and", "or"):
        for value, is_unknown in zip(values, unknown, strict=True):
            result = graph.and_(result, graph.or_(is_unknown, value ^ (kind == "or")))
    return result
