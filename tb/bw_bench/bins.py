"""The counters of the bins that every contract has. Each counts a whole block of operations at once."""

from functools import cache
from itertools import product

import numpy as np

from bw_model import Contract
from bw_model.contract import Bins
from bw_model.words import Block, Flags, Words, ones, to_bytes

Grid = list[list[int]]
_PLANE_BITS = 5


class Classes:
    """How often each operand was 0, -1, the minimum and so on, and each pair of such classes of the two factors."""

    def __init__(self, contract: Contract) -> None:
        self._factors = contract.factors
        self._widths = {}
        for name, width in contract.inputs.items():
            is_a_number = width > 1 or name in (*contract.factors, "c")
            if is_a_number and name not in contract.packed:
                self._widths[name] = width
        self._hits = {name: np.zeros(len(_classes(width)), np.int64) for name, width in self._widths.items()}
        self._pairs = _grid([len(self._hits[name]) for name in self._factors])

    def count(self, block: Block) -> None:
        classes = {name: _class_of(block[name], width) for name, width in self._widths.items()}
        for name, hits in self._hits.items():
            hits += np.bincount(classes[name], minlength=len(hits))
        if self._factors:
            a, b = self._factors
            _count_pairs(self._pairs, classes[a], classes[b])

    def bins(self) -> Bins:
        names = {name: list(_classes(width).values()) for name, width in self._widths.items()}
        bins = {}
        for name, hits in self._hits.items():
            bins[f"class of {name}"] = dict(zip(names[name], hits.tolist(), strict=True))
        if self._factors:
            a, b = self._factors
            pairs = map(" x ".join, product(names[a], names[b]))
            bins[f"class of {a} x class of {b}"] = dict(zip(pairs, self._pairs.ravel().tolist(), strict=True))
        return bins


class Toggles:
    """How often each bit of each input and output rose and fell from one operation to the next."""

    def __init__(self, contract: Contract) -> None:
        self._rises = {name: np.zeros(width, np.int64) for name, width in contract.moving_bits.items()}
        self._falls = {name: np.zeros(width, np.int64) for name, width in contract.moving_bits.items()}

    def count(self, ports: Block) -> None:
        """Rises and falls alternate, so the number of changes and the levels at the two ends give both."""
        for name, rises in self._rises.items():
            words = ports[name]
            changed = _bits(words[1:] ^ words[:-1], len(rises))
            changes = np.ones(len(changed), np.float32) @ changed
            first, last = _bits(words[[0, -1]], len(rises))
            rises += ((changes + last - first) / 2).astype(np.int64)
            self._falls[name] += ((changes - last + first) / 2).astype(np.int64)

    def bins(self) -> Bins:
        toggles: dict[str, int] = {}
        for name, rises in self._rises.items():
            toggles |= {f"{name}[{bit}] rises": hits for bit, hits in enumerate(rises.tolist())}
            toggles |= {f"{name}[{bit}] falls": hits for bit, hits in enumerate(self._falls[name].tolist())}
        return {"port toggles": toggles}


class Terms:
    """How often each term a[i] & b[j] of the bit matrix was 1."""

    def __init__(self, contract: Contract) -> None:
        self._widths = {name: contract.inputs[name] for name in contract.factors}
        self._hits = _grid(list(self._widths.values()))

    def count(self, block: Block) -> None:
        if self._widths:
            a, b = [_bits(block[name], width) for name, width in self._widths.items()]
            self._hits += (a.T @ b).astype(np.int64)

    def grid(self) -> Grid:
        return list(self._hits.tolist())


class Plane:
    """Where the operations, and the wrong ones among them, lie in the plane of the two factors."""

    def __init__(self, contract: Contract) -> None:
        self._contract = contract
        sides = [1 << min(_PLANE_BITS, contract.inputs[name]) for name in contract.factors]
        self._all = _grid(sides)
        self._wrong = _grid(sides)

    def count(self, block: Block, is_wrong: Flags) -> None:
        if self._contract.factors:
            x, y = [self._position(name, block) for name in self._contract.factors]
            _count_pairs(self._all, x, y)
            _count_pairs(self._wrong, x[is_wrong], y[is_wrong])

    def _position(self, name: str, block: Block) -> Words:
        """Return the top bits of an operand, ordered by value."""
        width = self._contract.inputs[name]
        bits = min(_PLANE_BITS, width)
        top = (block[name] >> (width - bits)).astype(np.uint8)
        if self._contract.signed(name, block) is False:
            return top
        return top ^ (1 << (bits - 1))

    def grids(self) -> tuple[Grid, Grid]:
        return self._all.tolist(), self._wrong.tolist()


def _grid(sides: list[int]) -> Words:
    """Return a grid of zeros, which is empty for a contract without factors."""
    return np.zeros(sides or 0, np.int64)


def _count_pairs(grid: Words, x: Words, y: Words) -> None:
    cells = x.astype(np.uint16) * grid.shape[1] + y
    grid += np.bincount(cells, minlength=grid.size).reshape(grid.shape)


@cache
def _classes(width: int) -> dict[int, str]:
    """Return the classes of bit patterns, named for their signed values, each under the first pattern in it.

    A pattern belongs to the first class that fits it, and a class with no pattern is left out.
    """
    least = 1 << (width - 1)
    values = {
        0: "0",
        least: "min",
        -1: "-1",
        1: "1",
        least - 1: "max",
        least + 1: "min+1",
        least - 2: "max-1",
        -2: "-2",
    }
    starts: dict[int, str] = {}
    for value, name in [*values.items(), (2, "other positive"), (least + 2, "other negative")]:
        starts.setdefault(value & ones(width), name)
    return dict(sorted(starts.items()))


def _class_of(words: Words, width: int) -> Words:
    """Return the number of the class of each word."""
    numbers = np.zeros(len(words), np.uint8)
    for start in list(_classes(width))[1:]:
        numbers += (words >= start).view(np.uint8)
    return numbers


def _bits(words: Words, width: int) -> Words:
    """Return a column for each bit. Floats let a matrix product do the counting, and are exact at a block's size."""
    size = max((width + 7) // 8, 1)
    if words.dtype == object:
        words = words & ones(width)
    bits = np.unpackbits(to_bytes(words, size).ravel(), bitorder="little")
    return bits.reshape(len(words), 8 * size).astype(np.float32)[:, :width]
