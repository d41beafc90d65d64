"""bw_dot: the dot product, p = a[0] * b[0] + ... + a[TERMS-1] * b[TERMS-1] + c."""

from typing import TYPE_CHECKING

from bw_flow.design.signs import signs_of
from bw_flow.kinds.cores.kind import CoreKind, Parameters, optional_pipeline, require_range, sign_parameters
from bw_flow.kinds.cores.sizes import proof, sampled
from bw_model import Dot
from bw_model.words import ones

if TYPE_CHECKING:
    from bw_flow.kinds.cores.core import Core

_DEFAULT_TERMS = 4
_MAX_TERMS = 64
_MAX_ROWS = 512
"""The rows of the bit matrix are the terms times the narrower operand's width."""


def _terms(core: "Core") -> int:
    return core.terms or _DEFAULT_TERMS


def _needs_a_sign_bit(core: "Core") -> bool:
    """A difference of unsigned products can be negative, and the module's default P_WIDTH has no room for that."""
    return bool(core.subtract) and core.signs == "unsigned"


def _p_width(core: "Core") -> int:
    if core.p_width:
        return core.p_width
    guard_bits = (_terms(core) - 1).bit_length()
    if _needs_a_sign_bit(core):
        guard_bits += 1
    return core.a_width + core.b_width + guard_bits


def _contract(core: "Core") -> Dot:
    return Dot(
        core.a_width,
        core.b_width,
        terms=_terms(core),
        p_width=_p_width(core),
        subtract=core.subtract or 0,
        addend=True,
        **signs_of(core.signs),
    )


def _parameters(core: "Core") -> Parameters:
    return {
        "TERMS": core.terms,
        "P_WIDTH": _p_width(core) if _needs_a_sign_bit(core) else core.p_width,
        "SUBTRACT": core.subtract,
        **sign_parameters(core),
    }


def _check_limits(core: "Core") -> None:
    most_terms = min(_MAX_TERMS, _MAX_ROWS // min(core.a_width, core.b_width))
    require_range("at these widths the number of terms", core.terms, least=1, most=most_terms)
    require_range("with these terms the mask to subtract", core.subtract, least=0, most=ones(_terms(core)))


BW_DOT = CoreKind(
    name="bw_dot",
    contract=_contract,
    protocol=optional_pipeline,
    inputs=("clk", "ce"),
    archs=("TREE", "DSP"),
    options=("p_width", "stages", "signs", "terms", "subtract"),
    implied_by=("terms", "subtract"),
    parameters=_parameters,
    check_limits=_check_limits,
    regression=[
        sampled(2, 2, vectors=2048, terms=2, signs="signed"),
        sampled(8, 8, vectors=2048, terms=4, signs="signed"),
        sampled(5, 9, vectors=2048, terms=7, signs="unsigned", stages=3),
        sampled(8, 8, vectors=2048, terms=16, signs="signed", stages=2),
        sampled(1, 1, vectors=2048, terms=3, subtract=0b111),
        sampled(3, 2, vectors=2048, terms=2, subtract=0b01, signs="unsigned", p_width=7),
        sampled(7, 10, vectors=2048, terms=5, subtract=0b10110, signs="signed-unsigned", stages=2),
        proof(8, 8, terms=8),
        proof(16, 16, terms=2, subtract=0b10),
    ],
    full_regression=[proof(16, 16, terms=16)],
)
