"""The contracts beyond Product, without a simulator."""

from itertools import product

import numpy as np
import pytest
from apytypes import APyFixed, OverflowMode, QuantizationMode
from hypothesis import given
from hypothesis import strategies as st

from bw_bench import Coverage, Scoreboard, Stimulus
from bw_model import Accumulator, Dot, Fixed, Function
from bw_model.words import Block

PEER_MODES = {
    "floor": QuantizationMode.TRN,
    "to-zero": QuantizationMode.TRN_ZERO,
    "half-up": QuantizationMode.RND,
    "half-away": QuantizationMode.RND_INF,
    "half-even": QuantizationMode.RND_CONV,
}


@pytest.mark.parametrize("saturate", [False, True])
@pytest.mark.parametrize("rounding", PEER_MODES)
@pytest.mark.parametrize(("m", "n", "shift", "width"), [(4, 3, 2, 3), (5, 5, 0, 6), (16, 16, 15, 16), (40, 33, 35, 32)])
def test_fixed_agrees_with_apytypes(m, n, shift, width, rounding, saturate):
    contract = Fixed(m, n, shift=shift, p_width=width, round=rounding, saturate=saturate)
    overflow = OverflowMode.SAT if saturate else OverflowMode.WRAP
    block = Block.join([contract.corners(), contract.random([1], 300)])
    for operation, p in zip(block.rows(), contract.expected(block)["p"], strict=True):
        exact = APyFixed(operation["a"], bits=m, frac_bits=shift) * APyFixed(operation["b"], bits=n, frac_bits=0)
        # In two steps, so that the peer has room for a carry out of the rounding.
        rounded = exact.cast(int_bits=m + n + 1, frac_bits=0, quantization=PEER_MODES[rounding])
        assert rounded.cast(int_bits=width, frac_bits=0, overflow=overflow).to_bits() == p, operation


def test_a_faithful_result_may_be_either_neighbour_and_nothing_else():
    def passes(a, b, p):
        scoreboard = Scoreboard(Fixed(4, 4, shift=2, round="faithful"))
        scoreboard.expect({"a": a, "b": b})
        scoreboard.observe(p)
        try:
            scoreboard.check()
        except AssertionError:
            return False
        return True

    assert [p for p in range(-8, 8) if passes(3, -3, p)] == [-3, -2]
    assert [p for p in range(-8, 8) if passes(4, 3, p)] == [3]


def test_the_stimulus_meets_ties_and_the_edges_of_saturation_at_32_bits():
    contract = Fixed(32, 32, shift=24, p_width=32, round="half-even", saturate=True)
    coverage = Coverage(contract)
    operations = list(Stimulus.random(contract, 2000))
    for operation in operations:
        coverage.sample(operation)
    exact = [operation["a"] * operation["b"] for operation in operations]
    assert sum(value % (1 << 24) == 1 << 23 for value in exact) > 200
    assert sum(abs(abs(value >> 24) - (1 << 31)) <= 2 for value in exact) > 20
    assert not [hole for hole in coverage.holes if "tie" in hole or "range of p" in hole]


@given(st.lists(st.tuples(st.integers(-8, 7), st.integers(0, 7)), min_size=1, max_size=9))
def test_dot_agrees_with_numpy(terms):
    def packed(values, width):
        return sum(int(value) % (1 << width) << width * k for k, value in enumerate(values))

    a, b = np.array(terms).T
    assert Dot(4, 3, b_signed=False, terms=len(terms))(a=packed(a, 4), b=packed(b, 3)) == a @ b


@pytest.mark.parametrize(
    ("options", "sums"),
    [
        ({"clear": "zero"}, [64, -128, -64, 0, -6]),
        ({"clear": "product"}, [64, -128, -64, 15, 9]),
        ({"clear": "zero", "saturate": True}, [64, 127, 127, 0, -6]),
    ],
)
def test_an_accumulator_wraps_saturates_and_clears(options, sums):
    contract = Accumulator(4, 4, **options)
    terms = [(-8, -8, 0)] * 3 + [(3, 5, 1), (-2, 3, 0)]
    block = contract.block([{"a": a, "b": b, "clear": clear} for a, b, clear in terms])
    assert contract.numbers(contract.expected(block), block)["p"].tolist() == sums


@pytest.mark.parametrize("clear", ["zero", "product"])
@pytest.mark.parametrize("vectors", [4, 32, 256, 1024])
def test_even_a_short_run_shows_a_clear_that_is_idle_early_or_late(clear, vectors):
    for width, seed in product((1, 6, 16), range(10)):
        contract = Accumulator(width, width, p_width=2 * width + 4, clear=clear)
        block = Stimulus.within(contract, vectors, seed).block(0)
        right = contract.expected(block)["p"]
        clears = block["clear"].tolist()
        for moved in ([0] * len(clears), [*clears[1:], 0], [0, *clears[:-1]]):
            wrong = contract.expected(Block.of(block.columns | {"clear": moved}, contract.dtype))["p"]
            assert (wrong != right).any()


def test_a_function_counts_modulo_its_outputs():
    contract = Function(lambda x, y: {"low": x - y, "high": x * y >> 4}, {"x": 4, "y": 4}, {"low": 4, "high": 4})
    assert contract(x=3, y=12) == {"low": 7, "high": 2}
    assert Function(lambda x: None, {"x": 4}, {"y": 4})(x=1) is None


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Fixed(4, 4, shift=8), "from 0 to 7"),
        (lambda: Fixed(4, 4, round="nearest"), "half-even"),
        (lambda: Dot(4, 4, terms=0), "at least 1"),
        (lambda: Accumulator(4, 4, clear=True), '"zero" or "product"'),
        (lambda: Stimulus.exhaustive(Accumulator(4, 4)), "no run can be exhaustive"),
        (lambda: Function(print, {"x": 4}, {"x": 4}), "a name of its own"),
    ],
)
def test_a_bad_argument_is_named(make, words):
    with pytest.raises(ValueError, match=words):
        make()
