"""bw_textbook: the signed array multiplier as textbooks draw it."""

from bw_flow.kinds.cores.kind import CoreKind
from bw_flow.kinds.cores.sizes import exhaustive, proof, sampled
from bw_model import Product

BW_TEXTBOOK = CoreKind(
    name="bw_textbook",
    contract=lambda core: Product(core.a_width, core.b_width),
    archs=(),
    regression=[
        exhaustive(1, 1),
        exhaustive(1, 5),
        exhaustive(5, 1),
        exhaustive(2, 2),
        exhaustive(3, 6),
        exhaustive(6, 4),
        exhaustive(8, 8),
        sampled(7, 13, vectors=2048, full_vectors=2048),
        sampled(33, 16, vectors=2048, full_vectors=2048),
        proof(1, 9),
        proof(13, 7),
        proof(32, 32),
    ],
)
