"""bw_mult: the combinational signed multiplier, p = a * b."""

from itertools import product

from bw_flow.kinds.cores.kind import CoreKind
from bw_flow.kinds.cores.sizes import RegressionSize, exhaustive, proof, sampled
from bw_model import Product


def _every_pair_of_widths(most: int) -> list[RegressionSize]:
    widths = range(1, most + 1)
    return [exhaustive(a_width, b_width) for a_width, b_width in product(widths, widths)]


BW_MULT = CoreKind(
    name="bw_mult",
    contract=lambda core: Product(core.a_width, core.b_width),
    regression=[
        exhaustive(8, 8, in_every_structure=True),
        *_every_pair_of_widths(most=6),
        sampled(7, 13),
        sampled(9, 9),
        sampled(1, 33),
        sampled(33, 2),
        sampled(16, 16),
        sampled(17, 31),
        sampled(32, 32),
        sampled(63, 65),
        sampled(128, 3),
        sampled(128, 128),
        proof(1, 9),
        proof(13, 7),
        proof(16, 16),
        proof(32, 32),
    ],
    full_regression=[
        *_every_pair_of_widths(most=8),
        *(proof(width, width) for width in range(1, 65)),
    ],
)
