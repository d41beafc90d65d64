"""Ranks the places of a design by how likely they are to hold the slip.

An expression of one bit is a suspect if flipping it mends the lowest wrong bit in every vector, and spoils none below.
The vectors in which it matters then say what it should be, and that is looked for among the other nets.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, product

from bw_flow.design.interface import Dut
from bw_flow.repair.edits.edit import Edit, replacing
from bw_flow.repair.model import Span
from bw_flow.repair.model.scenario import Error, Scenario
from bw_flow.repair.model.traced import Process, TracedDesign
from bw_flow.repair.signals import Bit, Signals
from bw_model.words import ones, set_bits

_BITS_IN_A_WAVE = 1 << 14
_SCREENING_VECTORS = 48
_MOST_MATCHES = 4
_MOST_OUTPUTS_OF_A_CELL = 2

# What a place adds to the cost of an edit there.
_LIKELY = 0.0
_POSSIBLE = 1.0
_PER_RIGHT_BIT = 0.15
_DECLARATION = 1.5
_UNLIKELY = 3.0
_CLEARED = 6.0


class Suspects:
    def __init__(self, dut: Dut, design: TracedDesign, signals: Signals, scenario: Scenario, error: Error) -> None:
        self._dut = dut
        self._design = design
        self._signals = signals
        self._scenario = scenario
        self._error = error
        self._processes: dict[Span, list[Process]] = defaultdict(list)
        for process in design.processes:
            assert process.statement
            self._processes[process.statement].append(process)
        self._statements = sorted(self._processes)

        self._simulation = scenario.simulate(design)
        self._first_bits = self._first_output_bits()
        self._taps = {span: nodes[0] for span, nodes in design.nets.taps.items() if len(nodes) == 1}
        self._tapped_statements = {self.statement_of(span) for span in self._taps}
        self._statement_of_node = self._outputs_of_cells()
        """The nodes that are flipped, each with the statement that gives it its value."""
        for span, node in self._taps.items():
            self._statement_of_node[node] = self.statement_of(span)
        self._matters = self._flip_nodes()
        """For each suspect node, the vectors in which its value matters."""
        self._suspect_statements = {self._statement_of_node[node] for node in self._matters}
        self._costs: dict[Span, float] = {}

    def _outputs_of_cells(self) -> dict[int, Span | None]:
        """A gate or a cell has no expression for its output. So the nets that it drives are flipped."""
        outputs: dict[int, Span | None] = {}
        for statement, processes in self._processes.items():
            if statement in self._tapped_statements:
                own = [node for node in _nets_of(processes) if self._is_in_scope(node, processes[0].scope)]
                outputs |= dict.fromkeys(own[:_MOST_OUTPUTS_OF_A_CELL], statement)
        return outputs

    def _is_in_scope(self, node: int, scope: str) -> bool:
        return node in self._signals.bits and self._signals.bits[node].scope == scope

    def statement_of(self, span: Span) -> Span | None:
        after = bisect_right(self._statements, span[:2], key=lambda statement: statement[:2])
        if after and self._statements[after - 1].contains(span):
            return self._statements[after - 1]
        return None

    def processes_of(self, span: Span) -> list[Process]:
        statement = self.statement_of(span)
        return self._processes[statement] if statement else []

    def _first_output_bits(self) -> dict[int, int]:
        """Return, for each net that the wrong bit or one below it depends on, the lowest of those bits."""
        first_bits: dict[int, int] = {}
        for bit, _ in enumerate(islice(self._scenario.errors(self._simulation), self._error.bit + 1)):
            for node in self._simulation.reached:
                first_bits.setdefault(node, bit)
            self._simulation.reached.clear()
        return first_bits

    def _flip_nodes(self) -> dict[int, int]:
        """Most nodes are cleared by a few wrong vectors, and then many fit side by side in one wave."""
        nodes = [node for node in self._statement_of_node if node in self._first_bits]
        wrong_vectors = set_bits(self._error.vectors)[:_SCREENING_VECTORS]
        screening = Scenario(self._dut, self._scenario.operations[wrong_vectors])
        nodes = [node for node, _ in self._flips_that_mend(screening, nodes)]
        return dict(self._flips_that_mend(self._scenario, nodes))

    def _flips_that_mend(self, scenario: Scenario, nodes: list[int]) -> Iterator[tuple[int, int]]:
        """Yield each node whose flip mends the wrong vectors, with the vectors in which it changes any bit so far."""
        vectors = len(scenario.operations)
        bits = self._error.bit + 1
        before = list(islice(scenario.errors(scenario.simulate(self._design)), bits))
        step = max(_BITS_IN_A_WAVE // vectors, 1)
        for first in range(0, len(nodes), step):
            some = nodes[first : first + step]
            simulation = scenario.simulate(self._design, flipped=some)
            wrong = 0
            changed = 0
            for old, new in zip(before, scenario.errors(simulation), strict=False):
                wrong |= new
                changed |= new ^ simulation.in_each_copy(old)
            for copy, node in enumerate(some):
                if not wrong >> copy * vectors & before[-1]:
                    yield node, changed >> copy * vectors & ones(vectors)

    def cost_of(self, span: Span) -> float:
        """Return what it adds to the cost of an edit that it lies here."""
        statement = self.statement_of(span)
        if statement is None:  # It is a declaration or a loop's head, and each edit there takes a whole new model.
            return _DECLARATION + min(len(self._design.processes) / 1000, _DECLARATION)
        if self._is_cleared_operand(span, statement):
            return _UNLIKELY
        if statement not in self._costs:
            self._costs[statement] = self._cost_of_statement(statement)
        return self._costs[statement]

    def _is_cleared_operand(self, span: Span, statement: Span) -> bool:
        """Tell whether a statement is suspect, but not because of this expression in it."""
        if span not in self._taps or self._taps[span] in self._matters:
            return False
        return statement in self._suspect_statements and self._is_all_tapped(statement) and not self._shares(statement)

    def _is_all_tapped(self, statement: Span) -> bool:
        drives_bits = all(len(process.drives) <= _MOST_OUTPUTS_OF_A_CELL for process in self._processes[statement])
        return drives_bits and statement in self._tapped_statements

    def _shares(self, statement: Span) -> bool:
        """Tell whether a statement drives a net that has another driver."""
        return any(self._design.drivers.get(node, True) is None for node in _nets_of(self._processes[statement]))

    def _cost_of_statement(self, statement: Span) -> float:
        if self._shares(statement):
            return _LIKELY if self._signals.contested else _POSSIBLE
        processes = self._processes[statement]
        nets = set(_nets_of(processes))
        bits = [self._first_bits[node] for node in nets if node in self._first_bits]
        if self._is_all_tapped(statement) and statement not in self._suspect_statements:
            drives_in_vain = not bits and any(bit.literal >> 1 in nets for bit in self._signals.unread)
            return _POSSIBLE if drives_in_vain else _CLEARED
        if not bits:
            return _UNLIKELY
        # A statement that has served many right bits is less likely to be wrong.
        served = self._error.bit - min(bits) if len(processes) <= len(self._design.ports) + 4 else 0
        return _POSSIBLE + min(_PER_RIGHT_BIT * served, _POSSIBLE)

    def lines(self) -> list[Span]:
        """Return the statements in which the flip of one expression mends every bit of every wrong vector."""
        scenario = self._scenario
        wrong = 0
        for vectors in scenario.errors(self._simulation):
            wrong |= vectors
        statements = set()
        for node in self._matters:
            statement = self._statement_of_node[node]
            if statement and statement not in statements:
                flipped = scenario.simulate(self._design, flipped=[node])
                if not any(vectors & wrong for vectors in scenario.errors(flipped)):
                    statements.add(statement)
        return sorted(statements)

    def matches(self) -> Iterator[Edit]:
        """Yield the edits that put, in a suspect's place, something that has the value which it should have."""
        texts = {source.name: source.text for source in self._design.design.sources}
        offers: dict[tuple[str, int], list[tuple[str, int, float]]] = {}
        for span, node in self._taps.items():
            processes = self.processes_of(span)
            if node not in self._matters or not processes:
                continue
            matters = self._matters[node]
            cycles = [cycle for cycle, waves in self._simulation.waves.items() if node in waves]
            key = processes[0].scope, cycles[0]
            if key not in offers:
                offers[key] = self._offers(*key)
            wanted = (self._simulation.wave(2 * node, cycles[0]) ^ self._error.vectors) & matters
            old = texts[span.source][span.start : span.end]
            found = []
            for text, wave, cost in offers[key]:
                if wave & matters == wanted:
                    found.append(replacing(span, old, text, cost))
                elif wave & matters == wanted ^ matters and not text[0].isdigit() and text != old:
                    found.append(replacing(span, old, f"~{text}", cost + 1))
            yield from sorted(found, key=lambda edit: edit.cost)[:_MOST_MATCHES]

    def _offers(self, scope: str, cycle: int) -> list[tuple[str, int, float]]:
        """Return the text, the wave and the cost of each bit that a scope can name, and of each partial product."""
        simulation = self._simulation
        bits = [bit for bit in self._signals.bits.values() if bit.scope == scope]
        unread = set(self._signals.unread)
        offers = [("1'b0", 0, -0.25), ("1'b1", simulation.mask, -0.25)]  # before a net that only happens to rest
        offers += [(bit.name, simulation.wave(bit.literal, cycle), -0.5 if bit in unread else 0) for bit in bits]
        for a, b in product(self._operand("a", bits), self._operand("b", bits)):
            wave = simulation.wave(a.literal, cycle) & simulation.wave(b.literal, cycle)
            offers.append((f"({a.name} & {b.name})", wave, 2.5))
        return offers

    def _operand(self, role: str, bits: list[Bit]) -> list[Bit]:
        ports = {part.port for part in self._dut.interface.ports.get(role, ())}
        return [bit for bit in bits if bit.signal in ports]


def _nets_of(processes: list[Process]) -> Iterator[int]:
    for process in processes:
        yield from process.drives
