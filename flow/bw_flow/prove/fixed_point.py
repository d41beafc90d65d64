"""The shift, rounding and saturation of a fixed-point contract, as gates. A design's own are compared with these."""

from bw_flow.netlist.graph import FALSE, TRUE, Graph
from bw_flow.prove.number import Number
from bw_model import Fixed


def is_wrong(graph: Graph, contract: Fixed, outputs: list[int], product: list[int]) -> int:
    """Return a literal that is true where `outputs` are none of the right results for the exact, signed `product`."""
    wrong = TRUE
    for round_up in _allowed_roundings(graph, contract, product):
        right = _outputs(graph, contract, product, round_up)
        wrong = graph.and_(wrong, graph.differ(outputs, right))
    return wrong


def _allowed_roundings(graph: Graph, contract: Fixed, product: list[int]) -> list[int]:
    """Return, for each right result, a literal that is true where it lies one above the floor.

    Only faithful rounding allows two results.
    """
    fraction = product[: contract.shift]
    is_negative = product[-1]
    is_odd = product[contract.shift]
    is_inexact = graph.any(fraction)
    half = fraction[-1] if fraction else FALSE
    sticky = graph.any(fraction[:-1])
    by_mode = {
        "floor": [FALSE],
        "to-zero": [graph.and_(is_negative, is_inexact)],
        "half-up": [half],
        "half-away": [graph.and_(half, graph.or_(sticky, is_negative ^ 1))],
        "half-even": [graph.and_(half, graph.or_(sticky, is_odd))],
        "faithful": [FALSE, is_inexact],
    }
    return by_mode[contract.round]


def _outputs(graph: Graph, contract: Fixed, product: list[int], round_up: int) -> list[int]:
    """Return the bits of p, and then the overflow flag if the contract has one."""
    floor = Number(product[contract.shift :], signed=TRUE).resized(graph, len(product) + contract.p_width)
    rounded = graph.add(floor, [FALSE] * len(floor), carry=round_up)
    is_negative = rounded[-1]

    # The value fits if all bits above its magnitude equal its sign. An unsigned product is never negative.
    magnitude_bits = contract.p_width - 1 if contract.p_signed else contract.p_width
    overflow = graph.any(graph.xor(bit, is_negative) for bit in rounded[magnitude_bits:])

    outputs = rounded[: contract.p_width]
    if contract.saturate:
        nearest_end = [is_negative ^ 1] * magnitude_bits
        if contract.p_signed:
            nearest_end.append(is_negative)
        outputs = [graph.mux(overflow, bit, end) for bit, end in zip(outputs, nearest_end, strict=True)]
    if contract.overflow:
        outputs.append(overflow)
    return outputs
