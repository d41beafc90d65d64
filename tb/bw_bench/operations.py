"""An operation is a dict with a value for each input of the contract. Two kinds of it are not part of the plan."""

from collections.abc import Mapping

Operation = Mapping[str, int]


class Filler(dict[str, int]):
    """An operation that only fills a gap or disturbs the design. Its result is not judged."""


class Repeat(dict[str, int]):
    """A planned operation that is given again to test the handshake. Its result is judged, but not counted."""
