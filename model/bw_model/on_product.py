"""What the contracts that are built on a product share."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from bw_model.contract import Contract
from bw_model.product import Product
from bw_model.words import Block, Words, dtype_for, to_int, value_range


@dataclass(frozen=True)
class OnProduct(Contract):
    """This is the base of `Fixed`, `Dot` and `Accumulator`, whose operands have fixed signs."""

    a_width: int
    b_width: int
    _: KW_ONLY
    a_signed: bool = True
    b_signed: bool = True
    p_width: int = None  # type: ignore[assignment]  # each kind has a default of its own

    def _set_p_width(self, default: int) -> None:
        if self.p_width is None:
            object.__setattr__(self, "p_width", default)
        if min(self.product.p_width, self.p_width) < 1:
            raise ValueError(f"p_width must be at least 1, not {self.p_width}")

    @cached_property
    def product(self) -> Product:
        return Product(self.a_width, self.b_width, a_signed=self.a_signed, b_signed=self.b_signed)

    @cached_property
    def outputs(self) -> dict[str, int]:
        return {"p": self.p_width}

    @cached_property
    def dtype(self) -> type:
        port_widths = [self.compared_width(name) for name in self.inputs | self.outputs]
        return dtype_for(max(self.product.p_width, *port_widths))

    @property
    def p_signed(self) -> bool:
        return self.a_signed or self.b_signed

    @property
    def p_range(self) -> tuple[int, int]:
        """Return the least and the greatest value of p."""
        return value_range(self.p_width, self.p_signed)

    def signed(self, name: str, block: Block) -> bool:
        signs = {"a": self.a_signed, "b": self.b_signed, "c": self.p_signed, "p": self.p_signed}
        return signs.get(name, False)

    def operands(self, a_bits: int, b_bits: int) -> tuple[int, int]:
        """Return the numbers that the low bits of two patterns stand for."""
        a = to_int(a_bits, self.a_width, self.a_signed)
        b = to_int(b_bits, self.b_width, self.b_signed)
        return a, b

    def exact(self, a: Words, b: Words) -> Words:
        """Return the products of two columns of bit patterns, as Python's integers."""
        pairs = self.product.operations(a, b)
        return self.product.numbers(self.product.expected(pairs), pairs)["p"].astype(object)
