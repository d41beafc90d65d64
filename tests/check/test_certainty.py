"""The rule for whether a design with guessed roles may fail."""

import pytest

from bw_flow.check.certainty import may_fail
from bw_flow.design.interface import Guesses
from bw_flow.diagnosis.causes.cells import Offset, Term, Terms
from bw_flow.diagnosis.causes.stuck_bits import StuckBits
from bw_flow.diagnosis.causes.timing import Timing
from bw_flow.diagnosis.causes.unexplained import Unexplained


def guesses(most_results_are_right):
    return Guesses(("sel=2",), ("--tie", "sel=2"), most_results_are_right)


def cells(count):
    return Terms("", [Term(i, 0, "missing") for i in range(count)], [])


def test_a_design_without_guesses_may_fail_for_any_reason():
    assert may_fail(None, [Unexplained("")])


def test_a_fault_of_timing_may_come_from_a_control_that_was_tied():
    late = [Timing("", seed=1, shard=(1, 1))]
    assert may_fail(Guesses((), (), most_results_are_right=True), late)
    assert not may_fail(Guesses((), (), most_results_are_right=True, may_hide_a_control=True), late)


def test_results_that_are_mostly_right_bear_a_guess_out():
    assert may_fail(guesses(True), [Unexplained("")])


@pytest.mark.parametrize(
    "diagnosis", [[Offset("", "4")], [cells(4)], [cells(1), Offset("", "4")], [StuckBits("", [3])]]
)
def test_so_does_a_small_cause(diagnosis):
    assert may_fail(guesses(False), diagnosis)


@pytest.mark.parametrize(
    "diagnosis", [[], [Unexplained("")], [cells(5)], [cells(5), Offset("", "4")], [StuckBits("", [*range(8)])]]
)
def test_nothing_else_does(diagnosis):
    assert not may_fail(guesses(False), diagnosis)
