"""Bit patterns of any width, one at a time and in NumPy arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

Words = NDArray[Any]
"""An array holds unsigned bit patterns as `uint64`, or as Python integers (`object`) where 64 bits are too few."""

Flags = NDArray[np.bool_]

NATIVE_BITS = 64
"""NumPy's widest integer has this many bits."""

_NATIVE_SIZES = (1, 2, 4, 8)
"""NumPy has an integer type for each of these numbers of bytes."""
_NATIVE_BYTES = max(_NATIVE_SIZES)


@dataclass(frozen=True)
class Block:
    """A block is a table of operations or results, with a column of bit patterns for each name.

    Indexing by a name gives that column. Any other index gives a block of the chosen rows.
    """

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
        rows: list[dict[str, int]] = [{} for _ in range(len(self))]
        for name, words in self.columns.items():
            for row, value in zip(rows, words.tolist(), strict=True):
                row[name] = value
        return rows

    @staticmethod
    def join(blocks: Iterable["Block"]) -> "Block":
        parts = list(blocks)
        return Block({name: np.concatenate([part[name] for part in parts]) for name in parts[0].columns})

    @staticmethod
    def of(columns: Mapping[str, Any], dtype: type) -> "Block":
        """Make a block from lists, arrays, or single values that stand for a whole column."""
        arrays = np.broadcast_arrays(*(np.asarray(column, dtype=dtype) for column in columns.values()))
        return Block(dict(zip(columns, arrays, strict=True)))


def ones(width: int) -> int:
    return (1 << width) - 1


def to_int(bits: int, width: int, signed: bool = True) -> int:
    """Return the number that the low `width` bits of `bits` stand for."""
    bits &= ones(width)
    if signed and bits >> (width - 1):
        return bits - (1 << width)
    return bits


def value_range(width: int, signed: bool) -> tuple[int, int]:
    """Return the least and the greatest number that `width` bits can hold."""
    if signed:
        return -(1 << (width - 1)), ones(width - 1)
    return 0, ones(width)


def fit(value: int, width: int, signed: bool, saturate: bool) -> int:
    """Return the nearest number that `width` bits can hold if `saturate` is true. Otherwise, wrap around."""
    if saturate:
        least, most = value_range(width, signed)
        return min(max(value, least), most)
    return to_int(value, width, signed)


def sign_extend(words: Words, width: int, new_width: int) -> Words:
    """Copy the top bit of each word into the bits from `width` up to `new_width`."""
    new_bits = ones(new_width) ^ ones(width)
    return np.asarray(words | (words >> (width - 1)) * new_bits)


def dtype_for(width: int) -> type:
    return np.uint64 if width <= NATIVE_BITS else object


def any_bits(words: Words) -> int:
    """Return the bits that are set in at least one word."""
    if len(words) == 0:
        return 0
    return int(np.bitwise_or.reduce(words))


def set_bits(mask: int) -> list[int]:
    return [k for k in range(mask.bit_length()) if mask >> k & 1]


def to_bytes(words: Words, size: int) -> NDArray[np.uint8]:
    """Return a row of `size` bytes for each word, with the least significant byte first."""
    if size <= _NATIVE_BYTES:
        fitting = next(native for native in _NATIVE_SIZES if native >= size)
        return words.astype(f"<u{fitting}").view(np.uint8).reshape(-1, fitting)[:, :size]
    joined = b"".join(int(word).to_bytes(size, "little") for word in words)
    return np.frombuffer(joined, np.uint8).reshape(-1, size)


def from_bytes(rows: NDArray[np.uint8]) -> Words:
    """Return the word in each row of bytes, which has the least significant byte first."""
    size = rows.shape[1]
    if size > _NATIVE_BYTES:
        return np.array([int.from_bytes(row.tobytes(), "little") for row in rows], dtype=object)
    if size not in _NATIVE_SIZES:
        rows = np.pad(rows, ((0, 0), (0, _NATIVE_BYTES - size)))
        size = _NATIVE_BYTES
    return np.ascontiguousarray(rows).view(f"<u{size}").ravel().astype(np.uint64)
