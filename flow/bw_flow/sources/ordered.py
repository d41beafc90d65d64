"""Sets that keep their order, so that the same sources always give the same design and the same messages."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

_Item = TypeVar("_Item", bound=Hashable)


def unique(items: Iterable[_Item]) -> list[_Item]:
    """Return the items without repeats, each where it first came."""
    return list(dict.fromkeys(items))


def reachable(starts: Iterable[_Item], successors: Callable[[_Item], Iterable[_Item]]) -> list[_Item]:
    """Return `starts` and all that they lead to, each once, in the order of a breadth-first search."""
    reached = dict.fromkeys(starts)
    pending = deque(reached)
    while pending:
        for successor in successors(pending.popleft()):
            if successor not in reached:
                reached[successor] = None
                pending.append(successor)
    return list(reached)
