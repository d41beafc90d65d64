"""Translate the gates of a netlist into a graph.

A graph has only 0 and 1, and Verilog also has x. So a net becomes two literals: its value, and the condition under
which it is x. The value means something only where that condition is false.
"""

from collections.abc import Callable, Iterable

from bw_flow.netlist.budget import Budget
from bw_flow.netlist.gates import Driver, Netlist
from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.netlist.rtlil import HIGH, LOW, NetlistError

OTHER_CLOCK = "a flip-flop on another clock or edge than the design's"

_NETS_BETWEEN_CHECKS = 4096


class NetValues:
    """The literals of the nets of a netlist, which `evaluate` makes on demand.

    The caller first puts the literals of the design's inputs into `values`. The output of a flip-flop that passes
    `is_register` becomes a new input of the graph, and that of any other flip-flop is x.
    """

    def __init__(self, netlist: Netlist, graph: Graph, budget: Budget, is_register: Callable[[int], bool]) -> None:
        self.values = {LOW: FALSE, HIGH: TRUE}
        """The literal of each net that has been evaluated. A net comes after all that it is computed from."""
        self.unknown: dict[int, int] = {}
        """For each net that can be x, a literal that is true when it is."""
        self.causes: dict[str, int] = {}
        """Each sort of source of x that was met, with the first net of that sort."""
        self.registers: list[int] = []
        """The outputs of the flip-flops that have become inputs, in the order in which they were met."""
        self._netlist = netlist
        self._graph = graph
        self._budget = budget
        self._is_register = is_register

    def evaluate(self, roots: Iterable[int]) -> None:
        """Give values to the nets `roots`, and to all that they depend on within one clock cycle.

        The search is depth first, with a stack of its own because a multiplier is too deep for recursion.
        """
        values = self.values
        drivers = self._netlist.drivers
        path: dict[int, None] = {}  # an ordered set of the gates between a root and the net at hand
        stack = [root for root in roots if root not in values]
        stack.reverse()
        while stack:
            net = stack.pop()
            if net in values:
                continue
            driver = drivers.get(net)
            if driver is None:
                self._add_source(net)
                continue
            _, sources = driver
            missing = [source for source in sources if source not in values]
            if not missing:
                path.pop(net, None)
                self._add_gate(net, driver)
            elif net in path:
                raise self._loop_error(net, list(path))
            else:
                path[net] = None
                stack.append(net)  # come back to it once its sources have values
                stack += missing

    def cause(self, net: int) -> str:
        """Say why a net that no gate drives is x."""
        if net in self._netlist.flops:
            return OTHER_CLOCK
        return self._netlist.causes.get(net, "a net without a driver")

    def _add_source(self, net: int) -> None:
        """Give a value to a net that no gate drives. It is a register, or else it is x."""
        if net in self._netlist.flops and self._is_register(net):
            self.values[net] = self._graph.input()
            self.registers.append(net)
            return
        self.values[net] = FALSE
        self.unknown[net] = TRUE
        self.causes.setdefault(self.cause(net), net)

    def _add_gate(self, net: int, driver: Driver) -> None:
        graph = self._graph
        values = self.values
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
        else:  # any_x
            values[net] = FALSE

        if self.unknown and not self.unknown.keys().isdisjoint(sources):
            is_x = self._when_unknown(driver)
            if is_x != FALSE:
                self.unknown[net] = is_x
        if len(values) % _NETS_BETWEEN_CHECKS == 0:
            self._budget.check()

    def _when_unknown(self, driver: Driver) -> int:
        """Return a literal that is true when the output of a gate is x.

        A gate is x if an input is, unless a known input decides it. A mux is x whenever its select is.
        """
        graph = self._graph
        kind, sources = driver
        values = [self.values[source] for source in sources]
        unknown = [self.unknown.get(source, FALSE) for source in sources]
        if kind == "mux":
            select_is_x, low_is_x, high_is_x = unknown
            return graph.or_(select_is_x, graph.mux(values[0], low_is_x, high_is_x))
        result = graph.any(unknown)
        if kind in ("and", "or"):
            for value, is_x in zip(values, unknown, strict=True):
                leaves_it_open = value if kind == "and" else value ^ 1  # a 0 decides an AND, and a 1 an OR
                result = graph.and_(result, graph.or_(is_x, leaves_it_open))
        return result

    def _loop_error(self, net: int, path: list[int]) -> NetlistError:
        """Return the error for a path that has come back to `net`. If it can, it names a net of the source."""
        loop = set(path[path.index(net) :])
        wires = self._netlist.wires
        for _, _, named in wires.named_bits():
            if named in loop:
                net = named
                break
        return NetlistError(f"there is a combinational loop through {wires.name(net)}", wires.paths(net))
