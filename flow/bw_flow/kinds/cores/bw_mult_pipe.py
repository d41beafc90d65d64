"""bw_mult_pipe: the arithmetic of bw_mult_add, in a pipeline with a valid bit."""

from bw_flow.kinds.cores.bw_mult_add import BW_MULT_ADD
from bw_flow.kinds.cores.kind import MAX_STAGES, CoreKind, pipeline_with_valid
from bw_flow.kinds.cores.sizes import proof, sampled

BW_MULT_PIPE = CoreKind(
    name="bw_mult_pipe",
    contract=BW_MULT_ADD.contract,
    protocol=pipeline_with_valid,
    inputs=("clk", "rst", "ce", "in_valid"),
    outputs=("out_valid",),
    stages=2,
    options=("p_width", "stages"),
    implied_by=("stages",),
    parameters=lambda core: {"P_WIDTH": core.p_width},
    regression=[
        sampled(1, 1, vectors=16384, stages=1),
        sampled(2, 2, vectors=16384, stages=8),
        sampled(3, 3, vectors=16384, stages=2),
        sampled(8, 8, vectors=16384, stages=3),
        sampled(7, 12, vectors=16384, p_width=24, stages=4),
        sampled(16, 16, vectors=16384, p_width=12, stages=5),
        sampled(32, 32, vectors=4096, stages=4),
        proof(16, 16, stages=3),
        proof(9, 12, stages=8),
    ],
    full_regression=[sampled(12, 11, full_vectors=4096, stages=stages) for stages in range(1, MAX_STAGES + 1)],
)
