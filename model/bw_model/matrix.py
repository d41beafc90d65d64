"""The Baugh-Wooley bit matrix: which terms are inverted, and the constant that pays for it."""

from dataclasses import dataclass

from bw_model.product import Product


@dataclass(frozen=True)
class Matrix:
    """The terms a[i] * b[j] of an `a_width` x `b_width` multiplier."""

    a_width: int
    b_width: int
    a_signed: bool = True
    b_signed: bool = True

    @classmethod
    def of(cls, product: Product) -> "Matrix":
        """Where a sign is chosen at run time, the matrix of the signed mode."""
        return cls(product.a_width, product.b_width, *product.sign_modes[0])

    @property
    def cells(self) -> list[tuple[int, int]]:
        return [(i, j) for j in range(self.b_width) for i in range(self.a_width)]

    def inverted(self, i: int, j: int) -> bool:
        """Whether the term weighs negative, and so enters the sum as a NAND."""
        return (self.a_signed and i == self.a_width - 1) != (self.b_signed and j == self.b_width - 1)

    def weight(self, i: int, j: int) -> int:
        """The coefficient of a[i] * b[j] in the product."""
        return -(1 << (i + j)) if self.inverted(i, j) else 1 << (i + j)

    @property
    def constant(self) -> int:
        """The sum of the -1s that -x = ~x - 1 leaves behind, one for each inverted term."""
        m, n = self.a_width, self.b_width
        either = self.a_signed or self.b_signed
        return (self.a_signed << (m - 1)) + (self.b_signed << (n - 1)) - (either << (m + n - 1))

    def term(self, a: int, b: int, i: int, j: int) -> int:
        """The bit that cell (i, j) adds to column i + j."""
        return (a >> i & b >> j & 1) ^ self.inverted(i, j)

    def total(self, a: int, b: int) -> int:
        """All terms plus the constant, which is the product."""
        return sum(self.term(a, b, i, j) << (i + j) for i, j in self.cells) + self.constant
