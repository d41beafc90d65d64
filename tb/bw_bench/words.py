"""Arrays of words of any width, to and from bytes."""

import numpy as np
from numpy.typing import NDArray

from bw_model.golden import Words

Bytes = NDArray[np.uint8]
"""One row a word, least significant byte first."""

Flags = NDArray[np.bool_]


def dtype_for(width: int) -> type:
    return np.uint64 if width <= 64 else object


def to_bytes(words: Words, size: int) -> Bytes:
    if size <= 8:
        fitting = next(n for n in (1, 2, 4, 8) if n >= size)
        return words.astype(f"<u{fitting}").view(np.uint8).reshape(-1, fitting)[:, :size]
    joined = b"".join(int(word).to_bytes(size, "little") for word in words)
    return np.frombuffer(joined, np.uint8).reshape(-1, size)


def from_bytes(rows: Bytes) -> Words:
    size = rows.shape[1]
    if size > 8:
        return np.array([int.from_bytes(row.tobytes(), "little") for row in rows], dtype=object)
    if size not in (1, 2, 4, 8):
        rows, size = np.pad(rows, ((0, 0), (0, 8 - size))), 8
    return np.ascontiguousarray(rows).view(f"<u{size}").ravel().astype(np.uint64)


def any_bits(words: Words) -> int:
    """The bits that are set in at least one word."""
    return int(np.bitwise_or.reduce(words)) if len(words) else 0


def set_bits(mask: int) -> list[int]:
    return [k for k in range(mask.bit_length()) if mask >> k & 1]
