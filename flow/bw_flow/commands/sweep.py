"""Find a design's width parameters, and the settings of them that break most multipliers."""

from contextlib import suppress
from itertools import product

from bw_flow.design.interface import Interface
from bw_flow.errors import BenchError
from bw_flow.sources.project import Project

SIZES = ((2, 2), (3, 3), (4, 4), (5, 5), (8, 8), (11, 11), (16, 16), (2, 5), (6, 4), (4, 6), (7, 3))


def sweep_settings(project: Project, parameters: dict[str, str], interface: Interface) -> list[dict[str, str]]:
    """Parameter settings for each of `SIZES` that the design can take, other than the one it has."""
    base = project.elaborate(parameters)
    ports = [interface.ports[role][0].port for role in "abp"]
    now = [base.design.port(port).width for port in ports]

    # A width parameter is one that widens ports as it grows. A step of two serves designs that must be even.
    effects: dict[tuple[float, ...], str] = {}
    for (name, value), step in product(base.integers.items(), (1, 2)):
        with suppress(BenchError, StopIteration):
            grown = project.elaborate(parameters | {name: str(value + step)}).design
            effect = tuple((grown.port(port).width - was) / step for port, was in zip(ports, now, strict=True))
            effects.setdefault(effect, name)

    def parameter(a: int, b: int) -> str | None:
        return next((name for effect, name in effects.items() if effect[:2] == (a, b) and any(effect)), None)

    both, only_p = parameter(1, 1), effects.get((0, 0, 1))
    for_a, for_b = parameter(1, 0) or both, parameter(0, 1) or both
    if not (for_a or for_b):
        raise BenchError(f"no parameter of {project.top} sets the width of an operand, so there is nothing to sweep")

    settings = {}
    for m, n in SIZES:
        if for_a == for_b and m != n:
            continue
        m, n = m if for_a else now[0], n if for_b else now[1]
        growth = {for_b: n - now[1], for_a: m - now[0], only_p: m + n - now[0] - now[1]}
        changed = {name: str(base.integers[name] + step) for name, step in growth.items() if name}
        settings[m, n] = parameters | dict(sorted(changed.items()))
    return [setting for size, setting in settings.items() if size != (now[0], now[1])]
