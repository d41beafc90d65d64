"""bw_mult_seq: the sequential multiplier, which adds ROWS rows of the bit matrix at each clock."""

import math
from typing import TYPE_CHECKING

import click

from bw_bench import StartDone
from bw_flow.kinds.cores.kind import CoreKind, require_range
from bw_flow.kinds.cores.sizes import RegressionSize, proof, sampled
from bw_model import Product

if TYPE_CHECKING:
    from bw_flow.kinds.cores.core import Core


def _protocol(core: "Core") -> StartDone:
    steps = math.ceil(core.b_width / (core.rows or 1))
    return StartDone(reset="rst", busy="busy", latency=1 + steps, stays=3, strict=True)


def _check_limits(core: "Core") -> None:
    require_range("the number of rows", core.rows, least=1, most=core.b_width)


def _sampled_and_proven(a_width: int, b_width: int, rows: int) -> list[RegressionSize]:
    return [sampled(a_width, b_width, vectors=2048, rows=rows), proof(a_width, b_width, rows=rows)]


BW_MULT_SEQ = CoreKind(
    name="bw_mult_seq",
    contract=lambda core: Product(core.a_width, core.b_width, a_signed=None, b_signed=None),
    protocol=_protocol,
    inputs=("clk", "rst", "start"),
    outputs=("busy", "done"),
    archs=(),
    options=("rows",),
    implied_by=("rows",),
    flags={"rows": click.option("--rows", type=int, help="Rows that bw_mult_seq adds at each clock.  [default: 1]")},
    parameters=lambda core: {"ROWS": core.rows},
    check_limits=_check_limits,
    regression=[
        *_sampled_and_proven(1, 1, rows=1),
        *_sampled_and_proven(1, 5, rows=2),
        *_sampled_and_proven(5, 1, rows=1),
        *_sampled_and_proven(3, 4, rows=4),
        *_sampled_and_proven(4, 5, rows=1),
        *_sampled_and_proven(13, 7, rows=3),
        *_sampled_and_proven(9, 17, rows=8),
        *_sampled_and_proven(32, 32, rows=1),
        *_sampled_and_proven(33, 31, rows=4),
    ],
    full_regression=[proof(32, 32, rows=rows) for rows in range(2, 33)],
)
