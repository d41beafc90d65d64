"""Results store notes and findings by their tags, and msgspec picks one of a union by its tag."""

from functools import reduce
from operator import or_
from typing import Any


def union_below(base: type) -> Any:
    """Return the union of all subclasses of `base`, at any depth, that have been imported so far."""
    subclasses = []
    unvisited: list[type] = base.__subclasses__()
    while unvisited:
        subclass = unvisited.pop(0)
        subclasses.append(subclass)
        unvisited += subclass.__subclasses__()
    return reduce(or_, subclasses)
