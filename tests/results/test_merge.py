"""Which results may be joined, and what the whole then says."""

import pytest
from msgspec.structs import replace

from bw_flow.commands.user_design import UserDesign
from bw_flow.diagnosis.causes.unexplained import Unexplained
from bw_flow.errors import BenchError
from bw_flow.ports.hints import Hints
from bw_flow.results.merge import merge
from bw_flow.results.run import Setup
from tests.support.stored import failing_shard, passing_shard

MULTIPLIER = "module m (input [3:0] a, b, output [7:0] p); assign p = a * b; endmodule"


def merged(*results):
    return merge([(f"result{number}", result) for number, result in enumerate(results)])


def sample(seed, total=200):
    return passing_shard(kind="random", total=total, seed=seed, shards=1, planned=total, vectors=total)


def as_if_of(dut, result):
    return replace(result, label=dut.label, setup=Setup.of(dut), rtl=dut.design.digest)


def test_shards_that_were_cut_in_different_ways_can_make_a_whole():
    quarters = [passing_shard(shard=number, shards=4, planned=64, vectors=64) for number in (2, 4)]
    assert merged(passing_shard(), *quarters).exhaustive
    partial = merged(passing_shard(), quarters[0])
    assert not partial.exhaustive
    assert [note.sentence for note in partial.notes] == ["Missing shards, with seed 1: 4/4."]


def test_a_shard_that_was_cut_short_leaves_the_whole_incomplete():
    whole = merged(passing_shard(), passing_shard(shard=2, vectors=100))
    assert not whole.exhaustive
    assert [note.sentence for note in whole.notes] == ["Only 228 of 256 planned vectors were compared."]


def test_seeds_merge_but_are_never_exhaustive():
    whole = merged(sample(seed=1), sample(seed=2))
    assert whole.verdict == "pass"
    assert whole.vectors == 400  # more than the 256 inputs that there are
    assert not whole.exhaustive


@pytest.mark.parametrize(
    "other", [{}, {"shard": 3, "shards": 4}, {"seed": 2}], ids=["the same shard", "a part of it", "another seed"]
)
def test_a_shard_of_an_exhaustive_run_is_not_counted_twice(other):
    with pytest.raises(BenchError, match="repeats vectors"):
        merged(passing_shard(), passing_shard(**other))


def test_two_samples_of_one_seed_are_not_counted_twice():
    with pytest.raises(BenchError, match="repeats vectors"):
        merged(sample(seed=1, total=100), sample(seed=1, total=200))


def test_results_of_other_flags_or_other_rtl_are_refused(write):
    design = write(MULTIPLIER)
    first = as_if_of(UserDesign([design]).dut(), passing_shard())
    unsigned = UserDesign([design], hints=Hints(flags={"signs": "unsigned"})).dut()
    with pytest.raises(BenchError, match="another configuration"):
        merged(first, as_if_of(unsigned, passing_shard(shard=2)))
    edited = UserDesign([write(MULTIPLIER + "// edited")]).dut()
    with pytest.raises(BenchError, match="other RTL"):
        merged(first, as_if_of(edited, passing_shard(shard=2)))


def failing_third(number, **fields):
    failed = failing_shard()
    return replace(failed, parts=[replace(failed.parts[0], shard=number, shards=3)], **fields)


def test_a_cause_that_every_part_found_stands_as_it_is():
    assert merged(failing_third(1), failing_third(2)).diagnosis == failing_shard().diagnosis


@pytest.mark.parametrize("other", [[], [Unexplained("no known cause.")]], ids=["no finding", "a mere pattern"])
def test_a_cause_that_only_some_parts_found_is_kept_and_says_so(other):
    (cause,) = failing_shard().diagnosis
    two = merged(failing_third(2), failing_third(3, diagnosis=other))
    (finding,) = two.diagnosis
    assert finding.identity == cause.identity
    assert finding.message.startswith(f"{cause.message} This was found in only some of the parts")
    assert merged(failing_third(1), two).diagnosis == [finding]


def test_patterns_that_differ_are_no_cause():
    parts = [failing_third(bit, diagnosis=[Unexplained("no known cause.", [bit])]) for bit in (1, 2)]
    (finding,) = merged(*parts).diagnosis
    assert finding.message == "no one cause was found in all of the parts."
