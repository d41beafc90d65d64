"""Write the gates of a netlist as expressions with faults in them. Verilog and Python spell these alike."""

from collections.abc import Callable, Iterator, Mapping

from bw_flow.coverage.faults.model import FaultModel
from bw_flow.coverage.faults.stuck import OUTPUT_PIN


def node_expressions(
    model: FaultModel, sources: Mapping[int, str], text_of: Callable[[int], str], faulty: Callable[[str, int, int], str]
) -> Iterator[tuple[int, str]]:
    """Yield each node with its expression. `sources` has those of the nodes that are no gates.

    `text_of` writes a literal. `faulty` adds the faults of one pin of a node to the expression on that pin.
    """
    for node in model.cone:
        gate = model.graph.gates[node]
        if gate:
            is_xor, left, right = gate
            operator = "^" if is_xor else "&"
            value = f"({faulty(text_of(left), node, 1)} {operator} {faulty(text_of(right), node, 2)})"
        else:
            value = sources[node]
        yield node, faulty(value, node, OUTPUT_PIN)
