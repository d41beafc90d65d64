"""Whether a graph with registers can ever make a literal true. ABC, which comes with Yosys, answers that.

It first merges the signals that are equal by induction, and then looks for a trace or an invariant.
"""

import re
from collections.abc import Mapping

from bw_flow.errors import TimeLimitError
from bw_flow.files.writing import scratch
from bw_flow.netlist.graph import FALSE, Graph
from bw_flow.tools import process, toolchain

_SCRIPT = "read_blif model.blif; strash; scleanup; scorr; dprove"
# ABC words its answer in one way if registers are left after `scorr`, and in another if none is.
_NEVER = re.compile(r"^(Networks are equivalent|UNSATISFIABLE)", re.MULTILINE)
_SOMETIMES = re.compile(r"^(Networks are (not equivalent|NOT EQUIVALENT)|SATISFIABLE)", re.MULTILINE)


def can_reach(graph: Graph, registers: Mapping[int, int], target: int, seconds: float) -> bool | None:
    """Return whether some inputs make `target` true in some clock, or None if that is not known in time.

    `registers` has the next literal of each register's node. They all start at 0.
    """
    abc = toolchain.require("yosys").with_name("yosys-abc")
    if not abc.exists():
        return None
    with scratch() as folder:
        (folder / "model.blif").write_text(_blif(graph, registers, target))
        try:
            output = process.run([abc, "-s", "-c", _SCRIPT], folder, seconds).output
        except TimeLimitError:
            return None
    if _NEVER.search(output):
        return False
    if _SOMETIMES.search(output):
        return True
    return None


def _blif(graph: Graph, registers: Mapping[int, int], target: int) -> str:
    cone = graph.cone([FALSE, target, *registers.values()])
    inputs = " ".join(f"n{node}" for node in graph.inputs(cone) if node not in registers)
    lines = [".model model", f".inputs {inputs}", ".outputs target", ".names n0"]
    lines += _copy(target, "target")
    for node, literal in registers.items():
        lines.append(f".latch next{node} n{node} 0")
        lines += _copy(literal, f"next{node}")
    for node in cone:
        gate = graph.gates[node]
        if gate:
            is_xor, left, right = gate
            lines.append(f".names n{left >> 1} n{right >> 1} n{node}")
            lines += ["01 1", "10 1"] if is_xor else [f"{_level(left)}{_level(right)} 1"]
    return "\n".join([*lines, ".end\n"])


def _copy(literal: int, name: str) -> list[str]:
    return [f".names n{literal >> 1} {name}", f"{_level(literal)} 1"]


def _level(literal: int) -> int:
    """Return the level of its node at which a literal is true."""
    return literal & 1 ^ 1
