"""Find the line of the source that drives a net of a netlist. This only serves messages."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from pyslang.ast import SymbolKind

from bw_flow.design import slang
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.prove.subset.members import processes_in
from bw_flow.prove.subset.outside import OutsideError


class NetSource(NamedTuple):
    name: str
    """The net's path from the top module."""
    place: str
    """Its FILE:LINE."""


def source_of(design: Design, paths: Sequence[str]) -> NetSource:
    """Return the most telling name and line of a net that has all these paths.

    If the source has none of the paths, the top module stands in for the line.
    """
    any_name = paths[0] if paths else design.top
    try:
        tree, compilation = slang.compile_design(design)
    except BenchError:
        return NetSource(any_name, design.top)

    def place_of(node: Any) -> str:
        return slang.where(tree, slang.start_of(node), design.sources)

    top = compilation.getRoot().topInstances[0].body
    mentions = _mentions(top, paths)
    if not mentions:
        return NetSource(any_name, place_of(top))
    symbol, node = mentions[0]
    return NetSource(slang.path_of(symbol), place_of(node))


def _mentions(top: Any, paths: Sequence[str]) -> list[tuple[Any, Any]]:
    """Return the symbol and the node of each mention of these paths, with the most telling first.

    Those are where a net is computed, then where a port passes it on, and last where it is declared.
    """
    signals = slang.find_all(top, SymbolKind.Net, SymbolKind.Variable)
    declared = [(symbol, symbol) for symbol in signals if slang.path_of(symbol) in paths]
    computed = []
    passed_on = []
    with suppress(OutsideError):  # the processes up to there will have to do
        for process in processes_in(top):
            written = [(bits.symbol, bits.node) for bits in process.writes if slang.path_of(bits.symbol) in paths]
            if process.kind == "port":
                passed_on += written
            else:
                computed += written
    return [*computed, *passed_on, *declared]
