"""bw_mac: the multiply-accumulator. p is the sum of a * b over all terms since the last clear."""

from typing import TYPE_CHECKING

from bw_flow.design.signs import signs_of
from bw_flow.kinds.cores.kind import MAX_STAGES, CoreKind, pipeline_with_valid, sign_parameters
from bw_flow.kinds.cores.sizes import proof, sampled
from bw_model import Accumulator

if TYPE_CHECKING:
    from bw_flow.kinds.cores.core import Core

_DEFAULT_GUARD_BITS = 8


def _contract(core: "Core") -> Accumulator:
    p_width = core.p_width or core.a_width + core.b_width + _DEFAULT_GUARD_BITS
    return Accumulator(core.a_width, core.b_width, p_width=p_width, clear="product", **signs_of(core.signs))


BW_MAC = CoreKind(
    name="bw_mac",
    contract=_contract,
    protocol=pipeline_with_valid,
    inputs=("clk", "rst", "ce", "in_valid"),
    outputs=("out_valid",),
    archs=("TREE", "DSP"),
    stages=2,
    options=("p_width", "stages", "signs"),
    parameters=lambda core: {"P_WIDTH": core.p_width, **sign_parameters(core)},
    regression=[
        sampled(1, 1, vectors=4096, p_width=1, stages=2, signs="signed"),
        sampled(1, 4, vectors=4096, stages=1, signs="unsigned"),
        sampled(5, 3, vectors=4096, p_width=30, stages=2, signs="unsigned-signed"),
        sampled(3, 7, vectors=4096, p_width=6, stages=3, signs="signed-unsigned"),
        sampled(8, 8, vectors=4096, p_width=32, stages=2, signs="signed"),
        sampled(9, 13, vectors=4096, stages=7, signs="signed"),
        sampled(17, 16, vectors=4096, p_width=40, stages=16, signs="unsigned"),
        proof(16, 16, p_width=40, stages=2),
        proof(13, 9, p_width=30, stages=5),
        proof(9, 12, p_width=17, stages=1),
    ],
    full_regression=[proof(32, 32, stages=stages) for stages in (1, 2, 3, 8, MAX_STAGES)],
)
