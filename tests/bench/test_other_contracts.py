"""`Bench` with stated ports, on designs that compute more than a plain product."""

from dataclasses import replace

from bw_bench import Pipeline
from bw_model import Accumulator, Fixed
from tests.support import clocked_designs
from tests.support.block_designs import ROUNDING_BIAS, gain
from tests.support.clocked_designs import SHIFT_AND_ADD_PROTOCOL
from tests.support.many_designs import Example, assert_outcomes
from tests.support.many_designs_cocotb import BenchCheck

WRONG = "results are wrong"


def test_a_fixed_point_stage_passes_in_its_own_rounding(tmp_path, subtests):
    ports = {"a": "x", "b": "k", "p": "y", "overflow": "over"}
    examples = {}
    for rounding in ROUNDING_BIAS:
        contract = Fixed(16, 16, p_width=16, shift=15, round=rounding, saturate=True, overflow=True)
        examples[rounding] = Example(gain(16, rounding), BenchCheck(contract, ports=ports, vectors=1024))
    examples["half-up in place of half-even"] = Example(gain(16, "half-up"), examples["half-even"].check, WRONG)
    assert_outcomes(examples, tmp_path, subtests)


def test_an_accumulator_obeys_valid_and_reset_and_keeps_its_guard_bits(tmp_path, subtests):
    protocol = Pipeline(2, reset="rst", in_valid="in_valid", out_valid="out_valid")
    contract = Accumulator(6, 6, p_width=16, clear="product")
    check = BenchCheck(contract, protocol, ports={"p": "sum"}, vectors=1024)
    # The sum starts at 0, so that a design without a reset gives numbers, and not x.
    right = Example(clocked_designs.ACCUMULATOR, check).edited("sum);", "sum = 0);")
    # Without a clear, a sum can only start from a reset.
    no_clear = right.edited("clear, ", "").edited("<= clear", "<= 0")
    no_clear = replace(no_clear, check=replace(check, contract=replace(contract, clear=None), vectors=128))

    examples = {
        "right": right,
        "it adds in a bubble": right.edited("else if (valid)", "else", WRONG),
        "it loses the guard bits": right.edited("sum + term", "$signed(sum[13:0]) + term", WRONG),
        "right without a clear": no_clear,
        "reset keeps the sum": no_clear.edited("if (rst) sum <= 0; else", "", "the first after a reset"),
    }
    assert_outcomes(examples, tmp_path, subtests)


def test_other_contracts_go_with_a_stream(tmp_path, subtests):
    unsigned = {"a_signed": False, "b_signed": False}
    scaled = BenchCheck(
        Fixed(6, 6, p_width=9, shift=3, **unsigned), SHIFT_AND_ADD_PROTOCOL, ports={"a": "a_i", "b": "b_i", "p": "q"}
    )
    summing = BenchCheck(
        Accumulator(6, 6, p_width=12, **unsigned), SHIFT_AND_ADD_PROTOCOL, ports={"a": "a_i", "b": "b_i", "p": "p_o"}
    )
    examples = {
        "fixed point": Example(clocked_designs.SCALED_STREAM, scaled),
        "a sum": Example(clocked_designs.SUMMING_STREAM, summing),
    }
    for name, right in list(examples.items()):
        examples[f"{name}, with a stray bit"] = right.edited("x << 1", "x[10:0] << 1 | x[7]", WRONG)
    assert_outcomes(examples, tmp_path, subtests)
