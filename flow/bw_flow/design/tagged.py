"""Results store notes and findings by their tags, and msgspec picks one of a union by its tag."""

from functools import reduce
from operator import or_
from typing import Any


def union_below(base: type) -> Any:
    """Of all the subclasses that have been imported."""
    found = [base]
    for each in found:
        found += each.__subclasses__()
    return reduce(or_, found[1:])
