"""Find the one multiplier inside a guessed top that is something else, such as a filter."""

import re
from collections.abc import Callable

from bw_bench import Stimulus
from bw_flow.check.run import simulate
from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError, TimeLimitError
from bw_flow.sim.runner import Settings
from bw_flow.sources.project import Project
from bw_flow.tools.process import Limit

_NO_MULTIPLIER = re.compile(r"does not multiply|does not have two operands|has no output for the product")
_MOST_TRIED = 4
"""Each module that is tried costs a search for its ports."""
_VECTORS = 128
_MOST_WRONG = 0.25
"""With a larger share of wrong results, a module may be a right part of another kind, and so must not fail."""


def says_no_multiplier(error: BenchError) -> bool:
    """Return whether the search for ports found no product. After any other error, the top may well be the design."""
    return bool(_NO_MULTIPLIER.search(str(error)))


def only_inner_multiplier(project: Project, dut_of: Callable[[str], Dut], sim: str | None, limit: Limit) -> Dut | None:
    """Return the module below the top that multiplies, if there is just one. The parts of that one do not count."""
    found: Dut | None = None
    untried = project.inner_multipliers()
    for _ in range(_MOST_TRIED):
        if not untried:
            break
        name = untried.pop(0)
        try:
            dut = dut_of(name)
            if found or not _is_mostly_right(dut, sim, limit):
                return None
        except TimeLimitError:
            raise
        except BenchError as error:
            if says_no_multiplier(error):
                continue
            return None
        found = dut
        its_parts = project.inner_multipliers(below=name)
        untried = [other for other in untried if other not in its_parts]
    return None if untried else found


def _is_mostly_right(dut: Dut, sim: str | None, limit: Limit) -> bool:
    run = simulate(dut, Stimulus.within(dut.interface.contract, _VECTORS), Settings(limit=limit), sim)
    if run.interrupted:
        raise KeyboardInterrupt
    return run.mismatches <= _MOST_WRONG * run.vectors
