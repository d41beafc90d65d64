"""Results that earlier releases stored. Tests of what is done with a result start from these, and need no simulator."""

from msgspec.structs import replace

from bw_flow.results import store
from tests.support.paths import TESTS

STORED = TESTS / "stored"


def passing_shard(**part_fields):
    """Return shard 1/2 of an exhaustive run of a right 4x4 multiplier, with other values for fields of its part."""
    result = store.load(STORED / "format-1-halves" / "pins.json")
    part = replace(result.parts[0], **part_fields)
    return replace(result, parts=[part], seed=part.seed, vectors=part.vectors)


def failing_shard():
    """Return shard 1/2 of an exhaustive run of a 4x4 multiplier, in which every product is off by 2^7."""
    return store.load(STORED / "format-1" / "shard1.json")
