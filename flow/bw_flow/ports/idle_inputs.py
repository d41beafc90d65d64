"""An input that reaches nothing cannot hide a fault, so the value to which it is tied is no condition."""

from msgspec.structs import replace

from bw_flow.design.interface import Interface, Signal, signal_name
from bw_flow.design.notes import IdleInputs, Note, TiedAtAGuess
from bw_flow.ports import names
from bw_flow.ports.structure import Structure
from bw_model.words import ones


def without_idle_conditions(interface: Interface, structure: Structure) -> Interface:
    """Return the interface with a note, in place of the condition, for each guessed tie that cannot matter."""
    idle = {}
    for tie in interface.ties:
        # An accumulator's start or load is meant to do something, so it is a fault if it reaches nothing.
        is_a_start = interface.contract.stateful and names.control_role(tie.signal[0].port) in ("start", "load")
        if not tie.stated and not is_a_start and _is_idle(tie.signal, structure):
            name = signal_name(structure.design, tie.signal)
            idle[f"{name} = {tie.value}"] = name
    if not idle:
        return interface

    notes: list[Note] = []
    for note in interface.notes:
        if not isinstance(note, TiedAtAGuess):
            notes.append(note)
            continue
        guesses = [tie for tie in note.ties if tie not in idle]
        if guesses:
            notes.append(TiedAtAGuess(guesses))
    return replace(interface, notes=(*notes, IdleInputs(list(idle.values()))))


def _is_idle(signal: Signal, structure: Structure) -> bool:
    return not any(structure.live_bits(part.port) >> part.low & ones(part.width) for part in signal)
