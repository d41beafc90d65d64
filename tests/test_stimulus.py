"""Plans, and the functional coverage of what they hold."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from bw_bench.coverage.collector import Collector
from bw_bench.design.core import Core
from bw_bench.design.interface import Interface
from bw_bench.shape import Operations, Shape
from bw_bench.stimulus.plan import Plan


def rows(plan, blocks=None):
    block = Operations.join([plan.block(k) for k in blocks or range(plan.blocks)])
    return list(zip(*(getattr(block, name).tolist() for name in plan.shape.inputs), strict=True))


def coverage(shape, blocks):
    collector = Collector(Interface(shape, {}))
    for block in blocks:
        collector.sample(block, shape.expected(block), np.zeros(len(block), bool), Counter())
    return collector.coverage()


@pytest.mark.parametrize("core", [Core(), Core(a_width=1, b_width=1), Core("bw_mult_add", 2, 3), Core(a_width=13)])
def test_an_exhaustive_plan_holds_each_input_once(core):
    codes = np.concatenate(
        [
            sum(
                getattr(block, name) << sum(list(core.shape.inputs.values())[:k])
                for k, name in enumerate(core.shape.inputs)
            )
            for block in Plan.of(core.shape, exhaustive=True)
        ]
    )
    assert np.array_equal(np.sort(codes), np.arange(1 << core.shape.input_bits))


def test_the_budget_decides_whether_a_run_is_exhaustive():
    assert Plan.of(Core().shape).kind == "exhaustive"
    assert Plan.of(Core(a_width=9).shape).kind == "random"
    assert Plan.of(Core(a_width=9).shape, 1 << 20).total == 1 << 17


@pytest.mark.parametrize("width", [8, 12, 70])
def test_corners_and_one_hot_pairs_are_there_and_come_first(width):
    pairs = rows(Plan.of(Shape(width, width, 2 * width)))
    least = 1 << (width - 1)
    corners = [value % (1 << width) for value in (-least, 1 - least, -2, -1, 0, 1, 2, least - 2, least - 1)]
    assert set(product(corners, corners)) <= set(pairs[:200])
    assert set(product([1 << k for k in range(width)], repeat=2)) <= set(pairs)
    assert max(map(max, pairs)) < 1 << width


def test_a_seed_fixes_the_vectors():
    shape = Core("bw_mult_add", 20, 70).shape
    assert (
        rows(Plan.of(shape, 1001, seed=5)) == rows(Plan.of(shape, 1001, seed=5)) != rows(Plan.of(shape, 1001, seed=6))
    )


@pytest.mark.parametrize("count", [1, 3, 7])
def test_shards_share_out_a_plan(count):
    plan = Plan.of(Shape(16, 16, 32), 5001)
    shards = [plan.shard(k + 1, count) for k in range(count)]
    assert [len(rows(plan, shard)) for shard in shards] == [plan.size(shard) for shard in shards]
    assert sorted(row for shard in shards for row in rows(plan, shard)) == sorted(rows(plan))


def test_every_bin_that_is_kept_can_be_hit():
    """At small widths, where the rules for leaving bins out apply."""
    shapes = [
        Shape(m, n, m + n + extra, *mode)
        for m, n, extra in product(range(1, 5), range(1, 5), (0, 2))
        for mode in product((True, False), repeat=2)
    ]
    shapes += [Core("bw_mult_add", m, n, p_width=p).shape for m, n, p in product((1, 2, 3), (1, 2, 3), (1, 2, 3, 7))]
    for shape in shapes:
        everything = Operations.join(list(Plan.of(shape, exhaustive=True)))
        assert coverage(shape, [everything, everything[::-1]]).holes == [], shape


@pytest.mark.parametrize("core", [Core(a_width=32, b_width=32), Core("bw_mult_add", 16, 16, p_width=40)])
def test_the_default_stimulus_fills_the_plan_and_uniform_vectors_do_not(core):
    shape = core.shape
    assert coverage(shape, Plan.of(shape)).percent == 100
    a, b = np.random.default_rng(1).integers(2, 1 << (shape.a_width - 1), (2, 10_000))
    holes = coverage(shape, [shape.operations(a, b)]).holes
    assert {
        "class of a: min",
        "product: negative, signed x signed",
        f"port toggles: a[{shape.a_width - 1}] rises",
    } <= set(holes)


def test_bins_count_what_was_compared():
    shape = Shape(4, 4, 8)
    groups = coverage(shape, [shape.operations([8, 1, 8], [8, 15, 0])]).groups
    assert {name: hits for name, hits in groups["class of a x class of b"].items() if hits} == {
        "min x min": 1,
        "1 x -1": 1,
        "min x 0": 1,
    }
    assert list(groups["product"].values()) == [1, 1, 1, 1, 0]  # zero, positive, negative, largest, most negative
    assert (groups["port toggles"]["b[3] rises"], groups["port toggles"]["b[3] falls"]) == (0, 1)
    assert (groups["matrix terms"]["a[3]b[3] at 0"], groups["matrix terms"]["a[3]b[3] at 1"]) == (2, 1)
