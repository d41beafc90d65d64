"""The cases that the regression makes from the records of the cores."""

import pytest

from bw_flow.commands.regression.cases import cases
from bw_flow.commands.regression.run import EXAMPLE_NAME
from bw_flow.kinds.cores import MODULES, STRUCTURES


@pytest.mark.parametrize("full", [False, True])
def test_each_case_has_a_name_of_its_own(full):
    """A case leaves its outcome in a file of its name."""
    names = [case.name for case in cases(full)]
    assert len(set(names)) == len(names)
    assert EXAMPLE_NAME in names


@pytest.mark.parametrize("top", MODULES)
def test_the_default_regression_simulates_and_proves_each_core_in_each_structure(top):
    own = [case for case in cases(full=False) if case.core.top == top]
    simulated = {(case.core.arch, case.core.adder) for case in own if case.vectors}
    proven = {(case.core.arch, case.core.adder) for case in own if not case.vectors}
    archs = MODULES[top].archs
    structures = {(arch, adder) for arch, adder in STRUCTURES if arch in archs} if archs else {STRUCTURES[0]}
    assert simulated == structures
    assert proven == structures


def test_the_full_regression_has_every_configuration_of_the_default_one():
    assert {case.name for case in cases(full=False)} <= {case.name for case in cases(full=True)}
