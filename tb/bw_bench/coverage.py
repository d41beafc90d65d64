"""Functional coverage. docs/reference/coverage.md lists the bins."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from bw_model import Contract
from bw_model.contract import Bins
from bw_model.words import Block, Flags, Words, ones, to_bytes

Grid = list[list[int]]
_PLANE_BITS = 5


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
        terms = {
            f"a[{i}]b[{j}] at {level}": hits if level else self.vectors - hits
            for i, row in enumerate(self.terms)
            for j, hits in enumerate(row)
            for level in (0, 1)
        }
        return self.bins | ({"matrix terms": terms} if terms else {})

    @property
    def total(self) -> int:
        return sum(map(len, self.groups.values()))

    @property
    def holes(self) -> list[str]:
        return [f"{group}: {name}" for group, bins in self.groups.items() for name, hits in bins.items() if not hits]

    @property
    def percent(self) -> float:
        return 100 - 100 * len(self.holes) / self.total

    def __add__(self, other: "Counts") -> "Counts":
        bins = {group: Counter(hits) for group, hits in self.bins.items()}
        for group, hits in other.bins.items():
            bins.setdefault(group, Counter()).update(hits)
        grids = (np.add(getattr(self, g), getattr(other, g)).tolist() for g in ("terms", "plane", "plane_failures"))
        return Counts(self.vectors + other.vectors, {group: dict(hits) for group, hits in bins.items()}, *grids)


class Coverage:
    """Counts the bins of a contract."""

    def __init__(self, contract: Contract) -> None:
        self.events: Counter[str] = Counter()
        """The bins of a protocol."""
        self.previous: Block | None = None
        """The last operation, from which the next one toggles."""
        self._contract, self._vectors = contract, 0
        self._waiting: list[Mapping[str, int]] = []
        self._own: defaultdict[str, Counter[str]] = defaultdict(Counter)
        inputs = contract.inputs
        classed = [name for name in inputs if name in contract.factors or inputs[name] > 1 or name == "c"]
        classed = [name for name in classed if name not in contract.packed]
        self._classes = {name: np.zeros(len(_classes(inputs[name])), np.int64) for name in classed}
        self._toggles = {name: np.zeros((2, width), np.int64) for name, width in contract.moving_bits.items()}
        widths = [inputs[name] for name in contract.factors]
        self._cross = np.zeros([len(_classes(width)) for width in widths] or 0, np.int64)
        self._terms: Words = np.zeros(widths or 0, np.int64)
        self._planes: Words = np.zeros((2, *([1 << min(_PLANE_BITS, width) for width in widths] or [0])), np.int64)
        self._count_own(contract.corners()[:0])  # names the contract's own bins

    def sample(self, operation: Mapping[str, int]) -> None:
        """Count one operation. A scoreboard does this for its own `coverage`."""
        self._waiting.append(dict(operation))
        if len(self._waiting) >= 4096:
            self.counts()

    @property
    def percent(self) -> float:
        """The share of the bins that were hit."""
        return self.counts().percent

    @property
    def holes(self) -> list[str]:
        """The bins that were not hit."""
        return self.counts().holes

    def sample_block(self, block: Block, expected: Block, wrong: Flags) -> None:
        contract, inputs = self._contract, self._contract.inputs
        self._vectors += len(block)
        self._count_own(block, expected)
        classes = {name: _class_of(block[name], inputs[name]) for name in self._classes}
        for name, hits in self._classes.items():
            hits += np.bincount(classes[name], minlength=len(hits))
        ports = Block.join([self.previous, block | expected]) if self.previous else block | expected
        self.previous = ports[-1:]
        for name, counts in self._toggles.items():
            _count_toggles(counts, ports[name], counts.shape[1])
        if contract.factors:
            a, b = contract.factors
            _histogram(self._cross, classes[a], classes[b])
            self._terms += (_bits(block[a], inputs[a]).T @ _bits(block[b], inputs[b])).astype(np.int64)
            x, y = (_position(block[name], inputs[name], contract.signed(name, block) is not False) for name in (a, b))
            _histogram(self._planes[0], x, y)
            _histogram(self._planes[1], x[wrong], y[wrong])

    def _count_own(self, block: Block, expected: Block | None = None) -> None:
        for group, hits in self._contract.bins(block, expected or self._contract.expected(block)).items():
            self._own[group].update(hits)

    def counts(self) -> Counts:
        contract = self._contract
        if self._waiting:
            block, self._waiting = contract.block(self._waiting), []
            self.sample_block(block, contract.expected(block), np.zeros(len(block), bool))
        names = {name: list(_classes(contract.inputs[name]).values()) for name in self._classes}
        bins = {
            f"class of {name}": dict(zip(names[name], hits.tolist(), strict=True))
            for name, hits in self._classes.items()
        }
        if contract.factors:
            a, b = contract.factors
            pairs = map(" x ".join, product(names[a], names[b]))
            bins[f"class of {a} x class of {b}"] = dict(zip(pairs, self._cross.ravel().tolist(), strict=True))
        bins |= {group: dict(hits) for group, hits in self._own.items()}
        bins["port toggles"] = {
            f"{name}[{bit}] {direction}": hits
            for name, counts in self._toggles.items()
            for direction, row in zip(("rises", "falls"), counts.tolist(), strict=True)
            for bit, hits in enumerate(row)
        }
        bins |= {"protocol": dict(self.events)} if self.events else {}
        return Counts(self._vectors, bins, self._terms.tolist(), *self._planes.tolist())


@cache
def _classes(width: int) -> dict[int, str]:
    """Classes of bit patterns, named for their signed values, each keyed by the first pattern in it.

    A pattern belongs to the first class that fits it, and a class with no pattern is left out.
    """
    least = 1 << (width - 1)
    named = [(0, "0"), (least, "min"), (-1, "-1"), (1, "1"), (least - 1, "max"), (least + 1, "min+1")]
    named += [(least - 2, "max-1"), (-2, "-2")]
    starts: dict[int, str] = {}
    for value, name in [*dict(named).items(), (2, "other positive"), (least + 2, "other negative")]:
        starts.setdefault(value & ones(width), name)
    return dict(sorted(starts.items()))


def _class_of(words: Words, width: int) -> Words:
    index = np.zeros(len(words), np.uint8)
    for start in list(_classes(width))[1:]:
        index += (words >= start).view(np.uint8)
    return index


def _bits(words: Words, width: int) -> Words:
    """One column a bit. Floats make the sums below matrix products, and are exact at the size of a block."""
    size = max(-(-width // 8), 1)
    rows = to_bytes(words & ones(width) if words.dtype == object else words, size)
    return np.unpackbits(rows.ravel(), bitorder="little").reshape(len(words), 8 * size).astype(np.float32)[:, :width]


def _histogram(grid: Words, x: Words, y: Words) -> None:
    grid += np.bincount(x.astype(np.uint16) * grid.shape[1] + y, minlength=grid.size).reshape(grid.shape)


def _position(words: Words, width: int, signed: bool) -> Words:
    """The top bits of an operand, ordered by value."""
    bits = min(_PLANE_BITS, width)
    return np.asarray((words >> (width - bits)).astype(np.uint8) ^ (signed << (bits - 1)))


def _count_toggles(counts: Words, words: Words, width: int) -> None:
    """Rises and falls alternate, so the changes and the two ends give both."""
    changed = _bits(words[1:] ^ words[:-1], width)
    changes = np.ones(len(changed), np.float32) @ changed
    first, last = _bits(words[[0, -1]], width)
    counts += (np.stack([changes + last - first, changes - last + first]) / 2).astype(np.int64)
