"""bw_mult_fixed: the fixed-point multiplier, p = a * b / 2^SHIFT, rounded and then wrapped or saturated."""

from typing import TYPE_CHECKING

from bw_flow.design.signs import signs_of
from bw_flow.kinds.cores.kind import CoreKind, Parameters, optional_pipeline, require_range, sign_parameters
from bw_flow.kinds.cores.sizes import proof, sampled
from bw_model import Fixed
from bw_model.fixed import ROUNDINGS

if TYPE_CHECKING:
    from bw_flow.kinds.cores.core import Core

_DEFAULT_ROUNDING = "floor"


def _contract(core: "Core") -> Fixed:
    return Fixed(
        core.a_width,
        core.b_width,
        p_width=core.p_width or core.a_width,
        shift=core.b_width - 1 if core.shift is None else core.shift,
        round=core.round or _DEFAULT_ROUNDING,
        saturate=bool(core.saturate),
        overflow=True,
        **signs_of(core.signs),
    )


def _parameters(core: "Core") -> Parameters:
    """ROUND and OVERFLOW are always stated: without a flag the core floors and wraps, as a user's design must."""
    rounding = core.round or _DEFAULT_ROUNDING
    return {
        "SHIFT": core.shift,
        "P_WIDTH": core.p_width,
        **sign_parameters(core),
        "ROUND": rounding.upper().replace("-", "_"),
        "OVERFLOW": "SATURATE" if core.saturate else "WRAP",
    }


def _check_limits(core: "Core") -> None:
    require_range("the shift", core.shift, least=0, most=core.a_width + core.b_width - 1)


BW_MULT_FIXED = CoreKind(
    name="bw_mult_fixed",
    contract=_contract,
    protocol=optional_pipeline,
    inputs=("clk", "ce"),
    options=("p_width", "stages", "signs", "shift", "round", "saturate"),
    implied_by=("shift", "round", "saturate"),
    parameters=_parameters,
    check_limits=_check_limits,
    regression=[
        sampled(4, 4, vectors=4096, signs="signed", shift=3, round="half-even", saturate=True),
        sampled(5, 3, vectors=4096, p_width=8, stages=1, signs="unsigned", shift=0, round="floor", saturate=False),
        sampled(8, 8, vectors=4096, signs="signed", shift=7, round="half-away", saturate=True),
        sampled(12, 7, vectors=4096, p_width=5, stages=2, signs="unsigned", shift=9, round="faithful", saturate=True),
        sampled(16, 16, vectors=4096, stages=3, signs="signed", shift=15, round="half-up", saturate=True),
        sampled(9, 20, vectors=4096, p_width=30, signs="signed", shift=28, round="to-zero", saturate=False),
        proof(16, 16, round="half-even", saturate=True),
        proof(16, 16, round="faithful", saturate=True),
    ],
    full_regression=[
        *(proof(32, 32, round=rounding, saturate=False) for rounding in ROUNDINGS),
        *(proof(32, 32, round=rounding, saturate=True) for rounding in ROUNDINGS),
    ],
)
