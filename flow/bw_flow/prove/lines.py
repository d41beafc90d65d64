"""Find the line that drives a net of a netlist. It only serves messages."""

from collections.abc import Iterable
from contextlib import suppress

from pyslang import ast

from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.prove.subset.members import processes_in
from bw_flow.prove.subset.outside import OutsideError


def source_of(design: Design, paths: Iterable[str]) -> tuple[str, str]:
    """Give one of the names of a net, and its FILE:LINE. That is where it is written, or else where it is declared."""
    wanted = list(paths)
    try:
        tree, compilation = slang.compile_design(design)
    except BenchError:
        return next(iter(wanted), design.top), design.top
    top = compilation.getRoot().topInstances[0].body
    candidates = []  # each has a rank, of which the lowest is the best
    for symbol in slang.find_all(top, ast.SymbolKind.Net, ast.SymbolKind.Variable):
        if slang.path_of(symbol) in wanted:
            candidates.append((2, symbol, symbol))
    with suppress(OutsideError):
        for process in processes_in(top):
            for place in process.writes:
                if slang.path_of(place.symbol) in wanted:
                    is_copy = process.kind == "port"
                    candidates.append((1 if is_copy else 0, place.symbol, place.node))
    _, symbol, node = min(candidates, key=lambda candidate: candidate[0], default=(3, None, top))
    name = slang.path_of(symbol) if symbol else next(iter(wanted), design.top)
    return name, slang.where(tree, slang.start_of(node), design.sources)
