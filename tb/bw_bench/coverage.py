"""Functional coverage. docs/reference/coverage.md lists the bins."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bw_bench.bins import Classes, Grid, Plane, Terms, Toggles
from bw_bench.operations import Operation
from bw_model import Contract
from bw_model.contract import Bins
from bw_model.words import Block, Flags

OWN_BINS = "your own"
"""The name of the group of the bins that a test has added."""
_BATCH = 4096


@dataclass(frozen=True)
class Counts:
    """Coverage as it is stored and merged. The grids are empty for a contract without two factors."""

    vectors: int
    bins: Bins
    terms: Grid
    """[i][j]: how often a[i] and b[j] were both 1."""
    plane: Grid
    """Operations by the top bits of a and of b, from the least value to the greatest."""
    plane_failures: Grid

    @property
    def groups(self) -> Bins:
        terms = {}
        for i, row in enumerate(self.terms):
            for j, hits in enumerate(row):
                terms[f"a[{i}]b[{j}] at 0"] = self.vectors - hits
                terms[f"a[{i}]b[{j}] at 1"] = hits
        if not terms:
            return dict(self.bins)
        return self.bins | {"matrix terms": terms}

    @property
    def total(self) -> int:
        return sum(map(len, self.groups.values()))

    @property
    def holes(self) -> list[str]:
        holes = []
        for group, bins in self.groups.items():
            holes += [f"{group}: {name}" for name, hits in bins.items() if not hits]
        return holes

    @property
    def percent(self) -> float:
        return 100 - 100 * len(self.holes) / self.total

    def __add__(self, other: "Counts") -> "Counts":
        bins = {group: Counter(hits) for group, hits in self.bins.items()}
        for group, hits in other.bins.items():
            bins.setdefault(group, Counter()).update(hits)
        return Counts(
            vectors=self.vectors + other.vectors,
            bins={group: dict(hits) for group, hits in bins.items()},
            terms=np.add(self.terms, other.terms).tolist(),
            plane=np.add(self.plane, other.plane).tolist(),
            plane_failures=np.add(self.plane_failures, other.plane_failures).tolist(),
        )


class Coverage:
    """Counts the bins of a contract."""

    def __init__(self, contract: Contract) -> None:
        self.events: Counter[str] = Counter()
        """The bins of a protocol."""
        self.previous: Block | None = None
        """The last operation with its result, from which the next one toggles."""
        self._contract = contract
        self._vectors = 0
        self._batch: list[Operation] = []
        self._classes = Classes(contract)
        self._toggles = Toggles(contract)
        self._terms = Terms(contract)
        self._plane = Plane(contract)
        self._predicates: dict[str, Callable[[dict[str, int]], object]] = {}
        self._own: Counter[str] = Counter()
        self._of_contract: defaultdict[str, Counter[str]] = defaultdict(Counter)

        nothing = contract.corners()[:0]
        self._count_bins_of_contract(nothing, contract.expected(nothing))  # This gives those bins their names.

    def add(self, name: str, predicate: Callable[[dict[str, int]], object]) -> None:
        """Add a bin, which each later operation hits if `predicate` holds for it. It gets the operands as numbers."""
        if not isinstance(name, str) or not callable(predicate):
            raise TypeError('a bin needs a name and a function, as in add("equal", lambda op: op["a"] == op["b"])')
        if name in self._predicates:
            raise ValueError(f"there is a bin called {name!r} already")
        self._flush()
        self._predicates[name] = predicate
        self._own[name] = 0

    def sample(self, operation: Operation) -> None:
        """Count one operation. A scoreboard does this for its own `coverage`."""
        self._batch.append(dict(operation))
        if len(self._batch) >= _BATCH:
            self._flush()

    @property
    def percent(self) -> float:
        """The share of the bins that were hit."""
        return self.counts().percent

    @property
    def holes(self) -> list[str]:
        """The bins that were not hit."""
        return self.counts().holes

    def counts(self) -> Counts:
        self._flush()
        bins = self._classes.bins()
        bins |= {group: dict(hits) for group, hits in self._of_contract.items()}
        bins |= self._toggles.bins()
        if self.events:
            bins["protocol"] = dict(self.events)
        if self._own:
            bins[OWN_BINS] = dict(self._own)
        return Counts(self._vectors, bins, self._terms.grid(), *self._plane.grids())

    def sample_block(self, block: Block, expected: Block, is_wrong: Flags) -> None:
        self._vectors += len(block)
        self._count_bins_of_contract(block, expected)
        self._classes.count(block)
        self._terms.count(block)
        self._plane.count(block, is_wrong)

        ports = block | expected
        if self.previous:
            ports = Block.join([self.previous, ports])
        self._toggles.count(ports)
        self.previous = ports[-1:]

        for name, predicate in self._predicates.items():
            operations = self._contract.numbers(block, block).rows()
            self._own[name] += sum(1 for operation in operations if predicate(operation))

    def _count_bins_of_contract(self, block: Block, expected: Block) -> None:
        for group, hits in self._contract.bins(block, expected).items():
            self._of_contract[group].update(hits)

    def _flush(self) -> None:
        if self._batch:
            block = self._contract.block(self._batch)
            self._batch = []
            self.sample_block(block, self._contract.expected(block), np.zeros(len(block), bool))
