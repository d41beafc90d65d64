"""Coverage as it is stored and merged."""

from typing import Self

import numpy as np
from msgspec import Struct

Grid = list[list[int]]


class Coverage(Struct, frozen=True):
    vectors: int
    bins: dict[str, dict[str, int]]
    """Hits by group and bin, for all groups but the matrix terms."""
    terms: Grid
    """[i][j]: how often a[i] and b[j] were both 1."""
    plane: Grid
    """Operations by the top bits of a and of b, from the least value to the greatest."""
    plane_failures: Grid

    @property
    def groups(self) -> dict[str, dict[str, int]]:
        terms = {
            f"a[{i}]b[{j}] at {level}": hits if level else self.vectors - hits
            for i, row in enumerate(self.terms)
            for j, hits in enumerate(row)
            for level in (0, 1)
        }
        return self.bins | {"matrix terms": terms}

    @property
    def total(self) -> int:
        return sum(map(len, self.groups.values()))

    @property
    def holes(self) -> list[str]:
        return [f"{group}: {name}" for group, bins in self.groups.items() for name, hits in bins.items() if not hits]

    @property
    def percent(self) -> float:
        return 100 - 100 * len(self.holes) / self.total

    def __add__(self, other: Self) -> "Coverage":
        bins = {
            group: {name: hits + other.bins[group][name] for name, hits in mine.items()}
            for group, mine in self.bins.items()
        }
        grids = (np.add(getattr(self, g), getattr(other, g)).tolist() for g in ("terms", "plane", "plane_failures"))
        return Coverage(self.vectors + other.vectors, bins, *grids)
