"""The words in which a core's record lists what the regression checks: `exhaustive`, `sampled` and `proof`.

Their keyword arguments are fields of `Core`, such as `stages=3`. The regression adds the architecture and the adder.
"""

from typing import Any, NamedTuple

EXHAUSTIVE_VECTORS = 1 << 16
_FULL_FACTOR = 4
"""`regress --full` compares this many times the vectors."""
_TERMS_PER_CASE = 1 << 23
"""Vectors times the terms of the bit matrix. A simulation of that many takes a few seconds."""
_FEWEST_VECTORS = 2048
_MOST_VECTORS = 32768


class RegressionSize(NamedTuple):
    """The parameters of a core at which the regression checks it, and how."""

    a_width: int
    b_width: int
    options: dict[str, Any]
    """The other fields of the `Core`."""
    vectors: int | None
    """How many vectors to compare, or None for a proof."""
    full_vectors: int | None
    """How many vectors to compare under --full, or None for a proof."""
    in_every_structure: bool = False
    """Even the default regression checks it with every adder."""


def exhaustive(a_width: int, b_width: int, in_every_structure: bool = False, **options: Any) -> RegressionSize:
    """Simulate all inputs. They must have at most 16 bits."""
    return RegressionSize(
        a_width,
        b_width,
        options,
        vectors=EXHAUSTIVE_VECTORS,
        full_vectors=EXHAUSTIVE_VECTORS,
        in_every_structure=in_every_structure,
    )


def sampled(
    a_width: int, b_width: int, vectors: int | None = None, full_vectors: int | None = None, **options: Any
) -> RegressionSize:
    """Simulate directed and random vectors. By default, a larger bit matrix gets fewer."""
    if vectors is None:
        affordable = _TERMS_PER_CASE // (a_width * b_width)
        vectors = min(max(affordable, _FEWEST_VECTORS), _MOST_VECTORS)
    if full_vectors is None:
        full_vectors = _FULL_FACTOR * vectors
    return RegressionSize(a_width, b_width, options, vectors=vectors, full_vectors=full_vectors)


def proof(a_width: int, b_width: int, **options: Any) -> RegressionSize:
    """Prove the core right for all inputs."""
    return RegressionSize(a_width, b_width, options, vectors=None, full_vectors=None)
