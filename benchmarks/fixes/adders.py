"""The nets and adders of a hand-wired multiplier: a carry-save array or a Wallace tree, and then a ripple adder."""

from dataclasses import dataclass

Row = dict[int, str]
"""The net in each column."""


@dataclass(frozen=True)
class Adder:
    name: str
    inputs: list[str]
    sum: str
    carry: str


class Wiring:
    """The adders that sum some rows, and the net of each bit of the result."""

    def __init__(self, rows: list[Row], width: int, is_tree: bool, has_vectors: bool) -> None:
        self.adders: list[Adder] = []
        self._width = width
        self._has_vectors = has_vectors
        self._level = 0
        while len(rows) > 2:
            rows = self._reduce(rows, groups=len(rows) // 3 if is_tree else 1)
        self.result = self._ripple(rows)

    def _reduce(self, rows: list[Row], groups: int) -> list[Row]:
        reduced: list[Row] = []
        for group in range(groups):
            reduced += self._carry_save(rows[3 * group : 3 * group + 3])
        return reduced + rows[3 * groups :]

    def _carry_save(self, rows: list[Row]) -> list[Row]:
        self._level += 1
        sums: Row = {}
        carries: Row = {}
        for column in range(self._width):
            self._add(rows, column, sums, carries)
        return [sums, carries]

    def _ripple(self, rows: list[Row]) -> Row:
        self._level += 1
        sums: Row = {}
        carries: Row = {}
        for column in range(self._width):
            self._add([*rows, carries], column, sums, carries)
        return sums

    def _add(self, rows: list[Row], column: int, sums: Row, carries: Row) -> None:
        inputs = [row[column] for row in rows if column in row]
        if len(inputs) == 1:
            sums[column] = inputs[0]
        elif len(inputs) > 1:
            name = f"{self._level}_{column}"
            suffix = f"[{len(self.adders)}]" if self._has_vectors else name
            sums[column] = f"s{suffix}"
            carries[column + 1] = f"c{suffix}"
            self.adders.append(Adder(name, inputs, sums[column], carries[column + 1]))
