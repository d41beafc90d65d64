"""Find a design's width parameters, and the settings of them that break most multipliers.

A parameter's name says nothing reliable. So each one is raised in turn, to see which ports grow with it.
"""

from typing import NamedTuple

from bw_flow.design.interface import Interface
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.sources.elaborate import Elaborated
from bw_flow.sources.project import Project

SIZES = ((2, 2), (3, 3), (4, 4), (5, 5), (8, 8), (11, 11), (16, 16), (2, 5), (6, 4), (4, 6), (7, 3))
"""The widths of a and b that a sweep tries."""
_STEPS = (1, 2)
"""How far a parameter is raised. A step of two serves a design whose widths must be even."""


class _PortGrowth(NamedTuple):
    """How many bits each port gains when a parameter goes up by one."""

    a: float
    b: float
    p: float


class _WidthParameters(NamedTuple):
    """The parameter that sets the width of each port, if any does. One may serve both operands."""

    a: str | None
    b: str | None
    p: str | None
    """This one widens the product alone."""


def sweep_settings(project: Project, parameters: dict[str, str], interface: Interface) -> list[dict[str, str]]:
    """Return the parameters for each of `SIZES` that the design can take, other than the size that it has."""
    base = project.elaborate(parameters)
    setters = _width_parameters(project, parameters, base, interface)
    if not (setters.a or setters.b):
        raise BenchError(f"no parameter of {project.top} sets the width of an operand, so there is nothing to sweep")

    a_now, b_now, _ = _port_widths(base.design, interface)
    settings = {}
    for a_width, b_width in SIZES:
        if setters.a == setters.b and a_width != b_width:
            continue
        a_growth = a_width - a_now if setters.a else 0
        b_growth = b_width - b_now if setters.b else 0
        if a_growth or b_growth:
            settings[a_growth, b_growth] = parameters | _grown_values(base, setters, a_growth, b_growth)
    return list(settings.values())


def _grown_values(base: Elaborated, setters: _WidthParameters, a_growth: int, b_growth: int) -> dict[str, str]:
    """Return the values of the width parameters that make the operands so many bits wider than in `base`."""
    steps = {}
    if setters.b:
        steps[setters.b] = b_growth
    if setters.a:
        steps[setters.a] = a_growth
    if setters.p:
        steps[setters.p] = a_growth + b_growth
    return {name: str(base.integers[name] + steps[name]) for name in sorted(steps)}


def _width_parameters(
    project: Project, parameters: dict[str, str], base: Elaborated, interface: Interface
) -> _WidthParameters:
    """Return the first parameter that widens each port bit for bit. `base` is the project with `parameters`."""
    widths = _port_widths(base.design, interface)
    by_growth: dict[_PortGrowth, str] = {}
    for name, value in base.integers.items():
        for step in _STEPS:
            try:
                raised = project.elaborate(parameters | {name: str(value + step)})
            except BenchError:
                continue
            new_widths = _port_widths(raised.design, interface)
            bits_per_step = [(new - old) / step for new, old in zip(new_widths, widths, strict=True)]
            by_growth.setdefault(_PortGrowth(*bits_per_step), name)

    by_operand_growth: dict[tuple[float, float], str] = {}
    for growth, name in by_growth.items():
        by_operand_growth.setdefault((growth.a, growth.b), name)
    for_both = by_operand_growth.get((1, 1))
    return _WidthParameters(
        a=by_operand_growth.get((1, 0), for_both),
        b=by_operand_growth.get((0, 1), for_both),
        p=by_growth.get(_PortGrowth(a=0, b=0, p=1)),
    )


def _port_widths(design: Design, interface: Interface) -> list[int]:
    """Return the widths of the ports that carry a, b and p."""
    ports = [interface.ports[role][0].port for role in ("a", "b", "p")]
    return [design.port(name).width for name in ports]
