"""Bit patterns of any width, many at a time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

Words = NDArray[Any]
"""Unsigned bit patterns: `uint64`, or Python integers (`object`) where 64 bits are too few."""

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Block:
    """Operations or results, as a column of bit patterns for each name. A name picks a column; another index, rows."""

    columns: dict[str, Words]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    @overload
    def __getitem__(self, index: str) -> Words: ...
    @overload
    def __getitem__(self, index: slice | Words | list[int]) -> "Block": ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, str):
            return self.columns[index]
        return Block({name: words[index] for name, words in self.columns.items()})

    def __or__(self, other: "Block") -> "Block":
        return Block(self.columns | other.columns)

    def rows(self) -> list[dict[str, int]]:
        names, columns = list(self.columns), [words.tolist() for words in self.columns.values()]
        return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]

    @staticmethod
    def join(blocks: Iterable["Block"]) -> "Block":
        parts = list(blocks)
        return Block({name: np.concatenate([part[name] for part in parts]) for name in parts[0].columns})

    @staticmethod
    def of(columns: Mapping[str, Any], dtype: type) -> "Block":
        """From lists, arrays, or single values that stand for a whole column."""
        arrays = np.broadcast_arrays(*(np.asarray(column, dtype=dtype) for column in columns.values()))
        return Block(dict(zip(columns, arrays, strict=True)))


def ones(width: int) -> int:
    return (1 << width) - 1


def to_int(bits: int, width: int, signed: bool = True) -> int:
    """The number that the low `width` bits of `bits` stand for."""
    bits &= ones(width)
    return bits - (1 << width) if signed and bits >> (width - 1) else bits


def dtype_for(width: int) -> type:
    return np.uint64 if width <= 64 else object


def any_bits(words: Words) -> int:
    """The bits that are set in at least one word."""
    return int(np.bitwise_or.reduce(words)) if len(words) else 0


def set_bits(mask: int) -> list[int]:
    return [k for k in range(mask.bit_length()) if mask >> k & 1]


def to_bytes(words: Words, size: int) -> NDArray[np.uint8]:
    """One row a word, least significant byte first."""
    if size <= 8:
        fitting = next(n for n in (1, 2, 4, 8) if n >= size)
        return words.astype(f"<u{fitting}").view(np.uint8).reshape(-1, fitting)[:, :size]
    joined = b"".join(int(word).to_bytes(size, "little") for word in words)
    return np.frombuffer(joined, np.uint8).reshape(-1, size)


def from_bytes(rows: NDArray[np.uint8]) -> Words:
    size = rows.shape[1]
    if size > 8:
        return np.array([int.from_bytes(row.tobytes(), "little") for row in rows], dtype=object)
    if size not in (1, 2, 4, 8):
        rows, size = np.pad(rows, ((0, 0), (0, 8 - size))), 8
    return np.ascontiguousarray(rows).view(f"<u{size}").ravel().astype(np.uint64)
