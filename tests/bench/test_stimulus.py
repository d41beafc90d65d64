"""The operations in a stimulus, and their functional coverage."""

from itertools import product

import numpy as np
import pytest

from bw_bench import Coverage, Stimulus
from bw_flow.kinds.cores import Core
from bw_flow.sim.runner import Settings
from bw_model import Function, Product
from bw_model.words import Block


def rows(stimulus, numbers=None):
    """Return the bit patterns of each operation in the numbered blocks, or in all of them."""
    block = Block.join(stimulus.block(number) for number in numbers or stimulus.numbers)
    return list(zip(*(column.tolist() for column in block.columns.values()), strict=True))


def coverage(contract, blocks):
    counter = Coverage(contract)
    for block in blocks:
        counter.sample_block(block, contract.expected(block), np.zeros(len(block), bool))
    return counter.counts()


@pytest.mark.parametrize("core", [Core(), Core(a_width=1, b_width=1), Core("bw_mult_add", 2, 3), Core(a_width=13)])
def test_an_exhaustive_plan_holds_each_input_once(core):
    every = Block.join(Stimulus.exhaustive(core.contract).blocks())
    codes = np.ravel_multi_index(
        [*map(np.int64, every.columns.values())], [1 << w for w in core.contract.inputs.values()]
    )
    assert np.array_equal(np.sort(codes), np.arange(1 << core.contract.input_bits))


def test_the_budget_decides_whether_a_run_is_exhaustive():
    assert Stimulus.within(Core().contract).kind == "exhaustive"
    assert Stimulus.within(Core(a_width=9).contract).kind == "random"
    assert Stimulus.within(Core(a_width=9).contract, 1 << 20).total == 1 << 17


@pytest.mark.parametrize("width", [8, 12, 70])
def test_corners_and_one_hot_pairs_are_there_and_come_first(width):
    pairs = rows(Stimulus.within(Product(width, width, p_width=2 * width)))
    least = 1 << (width - 1)
    corners = [value % (1 << width) for value in (-least, 1 - least, -2, -1, 0, 1, 2, least - 2, least - 1)]
    assert set(product(corners, corners)) <= set(pairs[:200])
    assert set(product([1 << k for k in range(width)], repeat=2)) <= set(pairs)
    assert max(map(max, pairs)) < 1 << width


def test_a_seed_fixes_the_vectors():
    shape = Core("bw_mult_add", 20, 70).contract
    first = rows(Stimulus.within(shape, 1001, seed=5))
    assert rows(Stimulus.within(shape, 1001, seed=5)) == first
    assert rows(Stimulus.within(shape, 1001, seed=6)) != first


@pytest.mark.parametrize("count", [1, 3, 7])
def test_shards_share_out_a_plan(count):
    plan = Stimulus.within(Product(16, 16, p_width=32), 5001)
    shards = [Settings(shard=(k + 1, count)).blocks(plan) for k in range(count)]
    together = []
    for shard in shards:
        own = rows(plan, shard)
        assert len(own) == plan.size(shard)
        together += own
    assert sorted(together) == sorted(rows(plan))


def test_every_bin_that_is_kept_can_be_hit():
    """At small widths, where the rules for leaving bins out apply."""
    shapes = [
        Product(m, n, p_width=m + n + extra, a_signed=mode[0], b_signed=mode[1])
        for m, n, extra in product(range(1, 5), range(1, 5), (0, 2))
        for mode in product((True, False), repeat=2)
    ]
    shapes += [Core("bw_mult_add", m, n, p_width=p).contract for m, n, p in product((1, 2, 3), (1, 2, 3), (1, 2, 3, 7))]
    for shape in shapes:
        everything = Block.join(Stimulus.exhaustive(shape).blocks())
        assert coverage(shape, [everything, everything[::-1]]).holes == [], shape


@pytest.mark.parametrize("core", [Core(a_width=32, b_width=32), Core("bw_mult_add", 16, 16, p_width=40)])
def test_the_default_stimulus_fills_the_plan_and_uniform_vectors_do_not(core):
    shape = core.contract
    assert coverage(shape, Stimulus.within(shape).blocks()).percent == 100
    a, b = np.random.default_rng(1).integers(2, 1 << (shape.a_width - 1), (2, 10_000))
    holes = coverage(shape, [shape.operations(a, b)]).holes
    assert {
        "class of a: min",
        "product: negative, signed x signed",
        f"port toggles: a[{shape.a_width - 1}] rises",
    } <= set(holes)


def test_bins_count_what_was_compared():
    shape = Product(4, 4, p_width=8)
    counter = Coverage(shape)
    for a, b in ((-8, -8), (1, -1), (-8, 0)):
        counter.sample({"a": a, "b": b})
    groups = counter.counts().groups
    assert {name: hits for name, hits in groups["class of a x class of b"].items() if hits} == {
        "min x min": 1,
        "1 x -1": 1,
        "min x 0": 1,
    }
    assert list(groups["product"].values()) == [1, 1, 1, 1, 0]  # zero, positive, negative, largest, most negative
    assert (groups["port toggles"]["b[3] rises"], groups["port toggles"]["b[3] falls"]) == (0, 1)
    assert (groups["matrix terms"]["a[3]b[3] at 0"], groups["matrix terms"]["a[3]b[3] at 1"]) == (2, 1)


@pytest.mark.parametrize(("width", "lane"), [(32, 16), (36, 12), (64, 16), (64, 8), (32, 4), (200, 8)])
def test_a_model_gets_each_corner_in_every_lane_of_all_inputs_at_once(width, lane):
    contract = Function(lambda **_: 0, {"x": width, "y": width, "op": 2}, {"z": 1})
    for stimulus in (Stimulus.corners(contract), Stimulus.within(contract, 1024), Stimulus.random(contract, 8192)):
        seen = set(rows(stimulus))
        for corner in (1 << lane - 1, (1 << lane - 1) - 1):
            word = sum(corner << low for low in range(0, width, lane))
            assert {(word, word, op) for op in range(4)} <= seen
            if stimulus.kind == "listed":
                assert (2**width - 1, word, 3) in seen
