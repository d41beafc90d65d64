"""bw_mult_add: p = a * b + c, combinational, with the sign of each operand chosen at run time."""

from typing import TYPE_CHECKING

from bw_flow.kinds.cores.kind import CoreKind
from bw_flow.kinds.cores.sizes import exhaustive, proof, sampled
from bw_model import Product

if TYPE_CHECKING:
    from bw_flow.kinds.cores.core import Core


def _contract(core: "Core") -> Product:
    p_width = core.p_width or core.a_width + core.b_width
    return Product(core.a_width, core.b_width, a_signed=None, b_signed=None, p_width=p_width, addend=True)


BW_MULT_ADD = CoreKind(
    name="bw_mult_add",
    contract=_contract,
    options=("p_width",),
    implied_by=("p_width",),
    parameters=lambda core: {"P_WIDTH": core.p_width},
    regression=[
        exhaustive(1, 1),
        exhaustive(2, 3),
        exhaustive(3, 3, p_width=8),
        exhaustive(4, 4, p_width=5),
        sampled(8, 8),
        sampled(5, 12, p_width=24),
        sampled(16, 16, p_width=9),
        sampled(33, 31, p_width=80),
        proof(16, 16, p_width=40),
        proof(11, 20, p_width=15),
    ],
)
