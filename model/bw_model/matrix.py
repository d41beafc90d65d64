"""The Baugh-Wooley bit matrix: which terms are inverted, and the constant that pays for it."""

from dataclasses import dataclass

from bw_model.product import Product


@dataclass(frozen=True)
class Matrix:
    """The matrix holds the terms a[i] * b[j] of an `a_width` x `b_width` multiplier."""

    a_width: int
    b_width: int
    a_signed: bool = True
    b_signed: bool = True

    @classmethod
    def of(cls, product: Product) -> "Matrix":
        """Return a product's matrix. A sign that is chosen at run time counts as signed."""
        return cls(product.a_width, product.b_width, *product.sign_modes[0])

    @property
    def cells(self) -> list[tuple[int, int]]:
        return [(i, j) for j in range(self.b_width) for i in range(self.a_width)]

    def inverted(self, i: int, j: int) -> bool:
        """Return whether the term weighs negative, and so enters the sum as a NAND."""
        is_sign_of_a = self.a_signed and i == self.a_width - 1
        is_sign_of_b = self.b_signed and j == self.b_width - 1
        return is_sign_of_a != is_sign_of_b

    def weight(self, i: int, j: int) -> int:
        """Return the coefficient of a[i] * b[j] in the product."""
        return -(1 << (i + j)) if self.inverted(i, j) else 1 << (i + j)

    @property
    def constant(self) -> int:
        """Return the sum of the -1s that -x = ~x - 1 leaves behind, one for each inverted term."""
        constant = 0
        if self.a_signed:
            constant += 1 << (self.a_width - 1)
        if self.b_signed:
            constant += 1 << (self.b_width - 1)
        if self.a_signed or self.b_signed:
            constant -= 1 << (self.a_width + self.b_width - 1)
        return constant

    def term(self, a: int, b: int, i: int, j: int) -> int:
        """Return the bit that cell (i, j) adds to column i + j."""
        a_bit = (a >> i) & 1
        b_bit = (b >> j) & 1
        return (a_bit & b_bit) ^ self.inverted(i, j)

    def total(self, a: int, b: int) -> int:
        """Return the sum of all terms and the constant, which is the product."""
        return sum(self.term(a, b, i, j) << (i + j) for i, j in self.cells) + self.constant
