"""Error statistics are shown only for a design that may be approximate."""

import pytest
from msgspec.structs import replace

from bw_flow.diagnosis.causes.unknown_bits import UnknownBits
from bw_flow.report import html, json, terminal
from bw_flow.results.summary import Summary
from tests.support.stored import failing_shard

FIGURES = "mean relative"
HINT = "If the design is meant to be approximate"


def with_worst_error(worst, **fields):
    run = replace(failing_shard(), mismatches=100)
    return replace(run, errors=replace(run.errors, worst=str(worst), mean_relative=0.01), **fields)


@pytest.fixture(params=["terminal", "html"])
def shown(request):
    if request.param == "terminal":
        return terminal.run_text
    return lambda run: html.render(Summary(runs=[run]))


@pytest.mark.parametrize("max_error", ["0", "2"])
def test_max_error_brings_the_figures(shown, max_error):
    text = shown(with_worst_error(3, max_error=max_error))
    assert FIGURES in text
    assert HINT not in text


def test_an_exact_design_with_small_errors_gets_only_a_hint(shown):
    text = shown(with_worst_error(15))
    assert FIGURES not in text
    assert HINT in text


def test_an_error_in_the_upper_half_of_the_bits_gets_neither(shown):
    text = shown(with_worst_error(16))
    assert FIGURES not in text
    assert HINT not in text


def test_there_is_no_hint_where_max_error_would_not_help(shown):
    assert HINT not in shown(with_worst_error(1, diagnosis=[UnknownBits("bit 0 is x", [0])]))


def test_there_is_no_hint_if_no_result_is_exact(shown):
    assert HINT not in shown(with_worst_error(1, mismatches=128))


def test_the_json_has_the_figures_and_not_the_hint():
    content = json.of_run(with_worst_error(3))
    assert content["errors"]["worst"] == "3"
    assert content["notes"] == []
