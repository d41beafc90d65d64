"""Counts the bins of the plan, a block at a time."""

from collections import Counter
from itertools import product

import numpy as np

from bw_bench.coverage import plan
from bw_bench.coverage.counts import Coverage
from bw_bench.design.interface import Interface
from bw_bench.shape import Operations, ones
from bw_bench.words import Flags, to_bytes
from bw_model.golden import Words

_PLANE_BITS = 5


def _bits(words: Words, width: int) -> Words:
    """One column a bit. Floats make the sums below matrix products, and are exact at the size of a block."""
    size = -(-width // 8)
    bits = np.unpackbits(to_bytes(words, size).ravel(), bitorder="little").reshape(len(words), 8 * size)
    return bits.astype(np.float32)[:, :width]


class Collector:
    def __init__(self, interface: Interface) -> None:
        shape = self._shape = interface.shape
        self._vectors = 0
        self._classes = {name: plan.classes(shape.inputs[name]) for name in "abc" if name in shape.inputs}
        self._cross = np.zeros((len(self._classes["a"]), len(self._classes["b"])), np.int64)
        self._addend = np.zeros(len(self._classes.get("c", ())), np.int64)
        self._terms = np.zeros((shape.a_width, shape.b_width), np.int64)
        self._toggles = {name: np.zeros((2, width), np.int64) for name, width in plan.toggling_bits(shape).items()}
        self._extremes = {mode: plan.extremes(shape, mode) for mode in shape.sign_modes}
        self._products: Counter[str] = Counter()
        self._wraps = dict.fromkeys(plan.wrap_bins(shape), 0)
        self._events = dict.fromkeys(plan.protocol_bins(interface), 0)
        self._planes = np.zeros((2, *(1 << min(_PLANE_BITS, w) for w in (shape.a_width, shape.b_width))), np.int64)

    def sample(self, block: Operations, expected: Words, wrong: Flags, events: Counter[str]) -> None:
        shape = self._shape
        self._vectors += len(block)
        _histogram(self._cross, self._class("a", block.a), self._class("b", block.b))
        self._terms += (_bits(block.a, shape.a_width).T @ _bits(block.b, shape.b_width)).astype(np.int64)
        for name, counts in self._toggles.items():
            width = counts.shape[1]
            _count_toggles(counts, expected & ones(width) if name == "p" else getattr(block, name), width)
        self._count_products(block)
        if shape.addend:
            self._addend += np.bincount(self._class("c", block.c), minlength=len(self._addend))
            self._count_wraps(block.c, expected)
        for name in self._events:
            self._events[name] += events[name]
        x, y = map(_position, (block.a, block.b), (shape.a_width, shape.b_width), shape.sign_modes[0])
        _histogram(self._planes[0], x, y)
        _histogram(self._planes[1], x[wrong], y[wrong])

    def _class(self, name: str, words: Words) -> Words:
        index = np.zeros(len(words), np.uint8)
        for start in list(self._classes[name])[1:]:
            index += (words >= start).view(np.uint8)
        return index

    def _count_products(self, block: Operations) -> None:
        m, n = self._shape.a_width, self._shape.b_width
        nonzero = (block.a != 0) & (block.b != 0)
        a_top, b_top = block.a > ones(m - 1), block.b > ones(n - 1)
        for mode, extremes in self._extremes.items():
            chosen = (block.a_signed == mode[0]) & (block.b_signed == mode[1])
            negative = (a_top if mode[0] else np.zeros_like(a_top)) ^ (b_top if mode[1] else np.zeros_like(b_top))
            hits = {"zero": ~nonzero, "positive": nonzero & ~negative, "negative": nonzero & negative}
            hits = {name: hits[name] for name in plan.signs(self._shape, mode)}
            for name, pairs in extremes.items():
                hits[name] = np.any([(block.a == a & ones(m)) & (block.b == b & ones(n)) for a, b in pairs], axis=0)
            for name, flags in hits.items():
                self._products[f"{name}, {plan.mode_name(*mode)}"] += int(np.count_nonzero(flags & chosen))

    def _count_wraps(self, c: Words, total: Words) -> None:
        width = self._shape.p_width
        p_top, c_top, total_top = (words > ones(width - 1) for words in ((total - c) & ones(width), c, total))
        hits = {
            "no carry out": total >= c,
            "carry out": total < c,
            "signed overflow": ~p_top & ~c_top & total_top,
            "signed underflow": p_top & c_top & ~total_top,
        }
        for name in self._wraps:
            self._wraps[name] += int(np.count_nonzero(hits[name]))

    def coverage(self) -> Coverage:
        a, b, c = (list(self._classes.get(name, {}).values()) for name in "abc")
        bins = {
            "class of a": dict(zip(a, self._cross.sum(axis=1).tolist(), strict=True)),
            "class of b": dict(zip(b, self._cross.sum(axis=0).tolist(), strict=True)),
            "class of a x class of b": dict(
                zip(map(" x ".join, product(a, b)), self._cross.ravel().tolist(), strict=True)
            ),
            "product": dict(self._products),
            "class of c": dict(zip(c, self._addend.tolist(), strict=True)),
            "wrap-around": self._wraps,
            "port toggles": {
                f"{name}[{bit}] {direction}": hits
                for name, counts in self._toggles.items()
                for direction, row in zip(("rises", "falls"), counts.tolist(), strict=True)
                for bit, hits in enumerate(row)
            },
            "protocol": self._events,
        }
        present = {group: hits for group, hits in bins.items() if hits}
        return Coverage(self._vectors, present, self._terms.tolist(), *self._planes.tolist())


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
