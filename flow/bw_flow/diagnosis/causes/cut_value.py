"""A value that loses its top bits, because an unsized number or a parameter without a range is too narrow for it.

Icarus keeps those bits by default, so such a design may have passed its author's own test bench.
"""

from collections.abc import Callable

from bw_bench import Stimulus
from bw_flow.design.notes import Note, Text
from bw_flow.diagnosis.case import Case
from bw_flow.diagnosis.evidence import Evidence
from bw_flow.diagnosis.finding import Finding
from bw_flow.tools import interrupts
from bw_model.words import Block

_MOST_NAMED = 3
_SAMPLE = 128


class CutValue(Finding, frozen=True, tag="cut_value"):
    place: str

    is_fact = True


def findings(case: Case, run_widened: Callable[[Stimulus], Evidence]) -> tuple[list[CutValue], list[Note]]:
    """Return the findings, or else notes.

    `run_widened` simulates in Icarus's default mode, where no such value is cut. The cause stands if operations that
    fail by the standard pass there. Otherwise a constant that is cut gets a note, as it may be one of several faults.
    """
    with interrupts.deferred():  # pyslang loads only now, as that is slow and a run that passes does not need it
        from bw_flow.design.overflows import overflows

    design = case.dut.design
    if design.vhdl or design.cells:
        return [], []
    suspects = overflows(design)[:_MOST_NAMED]
    if not suspects:
        return [], []

    sample = Stimulus.random(case.contract, _SAMPLE)
    if case.run.wrong and not case.contract.stateful:
        wrong = Block({name: case.run.kept[name][:_SAMPLE] for name in case.contract.inputs})
        sample = Stimulus(case.contract, "listed", len(wrong), fixed=wrong)
    widening_mends_it = case.rerun(case.protocol, sample).failed and not run_widened(sample).failed
    if not widening_mends_it:
        return [], [Text(f"{each.place}: {each.what}.") for each in suspects if each.is_certain]

    advice = "Give the parameter a range, or the number a size. Only Icarus's default mode keeps those bits."
    return [CutValue(f"{each.place}: {each.what}. {advice}", each.place) for each in suspects], []
