"""The steps of `bwmult explain`: read two operands, and draw their bit matrix."""

from bw_flow.commands.choose_stimulus import parse_operand
from bw_flow.design.signs import SIGNS
from bw_flow.errors import BenchError
from bw_flow.report import bit_matrix
from bw_model.matrix import Matrix
from bw_model.words import ones


def drawing(a: str, b: str, a_width: int, b_width: int, signs: str) -> str:
    """Return the bit matrix of two operands as text. They are given as they were typed."""
    a_signed, b_signed = SIGNS[signs]
    a_bits = _bit_pattern(a, a_width, a_signed, signs)
    b_bits = _bit_pattern(b, b_width, b_signed, signs)
    matrix = Matrix(a_width, b_width, a_signed, b_signed)
    return "\n".join(bit_matrix.explain(a_bits, b_bits, matrix))


def _bit_pattern(text: str, width: int, is_signed: bool, signs: str) -> int:
    value = parse_operand(text, width)
    if value < 0 and not is_signed:
        raise BenchError(f"{text} is negative, but --signs {signs} makes it unsigned")
    return value & ones(width)
