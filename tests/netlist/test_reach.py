"""ABC's answers on whether a graph with registers can reach a state."""

import pytest

from bw_flow.netlist.graph import TRUE, Graph, constant_word
from bw_flow.netlist.reach import can_reach


@pytest.mark.parametrize(("value", "is_reached"), [(5, True), (6, False)])
def test_a_counter_that_wraps_after_five(value, is_reached):
    graph = Graph()
    enable = graph.input()
    count = [graph.input() for _ in range(3)]
    goes_on = graph.differ(count, constant_word(5, 3))
    stepped = [graph.and_(goes_on, bit) for bit in graph.add(count, constant_word(1, 3))]
    registers = {old >> 1: graph.mux(enable, old, new) for old, new in zip(count, stepped, strict=True)}
    assert can_reach(graph, registers, graph.equal(count, constant_word(value, 3)), seconds=60) is is_reached


def test_a_target_that_needs_no_register():
    graph = Graph()
    register = graph.input()
    assert can_reach(graph, {register >> 1: TRUE}, graph.input(), seconds=60) is True
    assert can_reach(graph, {register >> 1: register}, register, seconds=60) is False
