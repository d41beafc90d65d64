"""Find the one multiplier inside a guessed top that is something else, such as a filter."""

from collections.abc import Callable

from msgspec.structs import replace

from bw_flow.design.interface import Dut, Guesses
from bw_flow.design.notes import InnerMultiplier
from bw_flow.errors import BenchError, NoMultiplierError, TimeLimitError
from bw_flow.sources.project import Project

_MOST_TRIED = 4
"""Each module that is tried costs a search for its ports."""


def only_inner_multiplier(project: Project, dut_of: Callable[[str], Dut]) -> Dut | None:
    """Return the module below the top that multiplies, if there is just one. The parts of that one do not count."""
    found: Dut | None = None
    untried = project.inner_multipliers()
    for _ in range(_MOST_TRIED):
        if not untried:
            break
        name = untried.pop(0)
        try:
            dut = dut_of(name)
        except NoMultiplierError:
            continue
        except TimeLimitError:
            raise
        except BenchError:
            return None
        if found:
            return None
        found = dut
        its_parts = project.inner_multipliers(below=name)
        untried = [other for other in untried if other not in its_parts]
    return None if untried else found


def as_a_guess(dut: Dut, outer: str) -> Dut:
    """Return an inner module that passes only with a condition, and cannot fail.

    It need only be right for the operands that `outer` gives it, and with the parameters that `outer` sets.
    """
    name = dut.design.top
    guesses = Guesses(
        roles=(name,),
        flags=("--top", name),
        most_results_are_right=False,
        in_place_of_failure=(
            f"{outer} was not found to multiply, and {name}, which it uses, did not pass as a multiplier. "
            f"It may still be right for the way in which {outer} uses it. To judge it alone and see what is wrong"
        ),
    )
    notes = (InnerMultiplier(name, outer), *dut.interface.notes)
    return replace(dut, interface=replace(dut.interface, notes=notes, guesses=guesses))
