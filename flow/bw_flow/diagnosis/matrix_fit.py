"""Finds the errors of the bit matrix from any operations, where one-hot operands cannot be tried.

`causes.cells` has the formula of the error. Each result gives one linear equation for its coefficients.
"""

import random
from collections.abc import Iterator

import numpy as np

from bw_model import Product
from bw_model.words import Block, ones, set_bits

Cell = tuple[int | None, int | None]
"""(i, j) stands for the term a[i] b[j]. None stands for a factor of one, so (i, None) is a[i] alone."""
CONSTANT: Cell = (None, None)

_MOST_UNKNOWNS = 65 * 65
_SPARE_EQUATIONS = 16
"""As many equations as unknowns can be solved whatever the design does. Only further ones test the solution."""


def candidates(contract: Product, results: Block) -> Iterator[dict[Cell, int]]:
    """Yield coefficients that may give these results. If the results do not settle them all, yield the simplest."""
    mask = ones(contract.p_width)
    errors = (results["p"].astype(object) - contract.expected(results)["p"].astype(object)) & mask
    solution = _solved(contract, results, errors.tolist())
    solutions = _of_one_fault(contract, results, errors) if solution is None else [solution]
    for coefficients in solutions:
        yield {cell: weight & mask for cell, weight in coefficients.items() if weight & mask}


def _of_one_fault(contract: Product, results: Block, errors: np.ndarray) -> list[dict[Cell, int]]:
    """Return a wrong constant alone, or each cell that is 1 in just those operations that have one of two errors."""
    values = set(errors.tolist())
    if len(values) == 1:
        return [{CONSTANT: values.pop()}]
    if len(values) > 2:
        return []
    found: list[dict[Cell, int]] = []
    for with_cell, without_cell in (sorted(values), sorted(values, reverse=True)):
        has_cell = errors == with_cell
        a_bits = set_bits(int(np.bitwise_and.reduce(results["a"][has_cell])))
        b_bits = set_bits(int(np.bitwise_and.reduce(results["b"][has_cell])))
        others = results[~has_cell]
        for i in a_bits:
            for j in b_bits:
                if not (others["a"] >> i & others["b"] >> j & 1).any():
                    found.append({CONSTANT: without_cell, (i, j): with_cell - without_cell})
    return found


def _solved(contract: Product, results: Block, errors: list[int]) -> dict[Cell, int] | None:
    """Return the only solution of some of the equations, or None if they have several.

    It is found from its lowest bit up. Each bit is the solution, modulo 2, for what the lower bits leave unexplained.
    """
    cells: list[Cell] = []
    for j in [*range(contract.b_width), None]:
        cells += [(i, j) for i in [*range(contract.a_width), None]]
    pairs = zip(results["a"].tolist(), results["b"].tolist(), strict=True)
    error_of_pair = dict(zip(pairs, errors, strict=True))
    enough = min(len(cells) + _SPARE_EQUATIONS, 1 << (contract.a_width + contract.b_width))
    if len(cells) > _MOST_UNKNOWNS or len(error_of_pair) < enough:
        return None

    system = _SystemModulo2()
    unexplained = []
    for a, b in random.Random(0).sample(list(error_of_pair), min(len(error_of_pair), 8 * enough)):
        if system.add(_terms_that_are_one(contract, a, b)):
            unexplained.append(error_of_pair[a, b])
        if len(system.equations) == len(cells):
            break
    else:
        return None

    weights = dict.fromkeys(sorted(cells, key=_in_reading_order), 0)
    for bit in range(contract.p_width):
        solution = system.solve([error & 1 for error in unexplained])
        for place in set_bits(solution):
            weights[cells[place]] |= 1 << bit
        for row, terms in enumerate(system.equations):
            unexplained[row] = (unexplained[row] - (terms & solution).bit_count()) >> 1
    return weights


def _in_reading_order(cell: Cell) -> list[int]:
    return [-1 if index is None else index for index in reversed(cell)]


def _terms_that_are_one(contract: Product, a: int, b: int) -> int:
    """Return a mask with a bit for each cell. Each operand gets a further bit that is always 1, which None names."""
    row = a | 1 << contract.a_width
    return sum(row << j * (contract.a_width + 1) for j in set_bits(b | 1 << contract.b_width))


class _SystemModulo2:
    """Gaussian elimination, in which an equation is the mask of its unknowns."""

    def __init__(self) -> None:
        self.equations: list[int] = []
        self._pivots: dict[int, tuple[int, int]] = {}
        """For the highest unknown of each reduced equation: that equation, and the mask of those whose sum it is."""

    def add(self, equation: int) -> bool:
        """Take an equation unless it follows from the earlier ones, and tell whether it was taken."""
        reduced = equation
        summands = 1 << len(self.equations)
        while reduced:
            highest = reduced.bit_length() - 1
            if highest not in self._pivots:
                self._pivots[highest] = reduced, summands
                self.equations.append(equation)
                return True
            pivot, its_summands = self._pivots[highest]
            reduced ^= pivot
            summands ^= its_summands
        return False

    def solve(self, right_sides: list[int]) -> int:
        """Return the mask of the unknowns that are 1. There must be as many equations as unknowns."""
        sides = sum(side << row for row, side in enumerate(right_sides))
        solution = 0
        for unknown, (reduced, summands) in sorted(self._pivots.items()):
            parity = (summands & sides).bit_count() + (reduced & solution).bit_count()
            solution |= (parity & 1) << unknown
        return solution
