"""Words what the search has learnt of the source as findings."""

from bw_flow.design.sources import Design
from bw_flow.diagnosis.causes.lines import Slip, SuspectLines, Wiring
from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.model import Span
from bw_flow.repair.model.traced import TracedDesign
from bw_flow.repair.signals import Bit, Signals
from bw_flow.text import wording

_MOST_NETS = 3
_MOST_SUSPECTS = 5


def place(design: Design, span: Span) -> str:
    return next(source for source in design.sources if source.name == span.source).place(span.start)


def slips(design: Design, edits: tuple[Edit, ...], signals: Signals) -> list[Slip]:
    found = []
    for edit in edits:
        where = place(design, edit.span)
        message = f"{where}: {' '.join(edit.slip.split())}."
        for bit in signals.unread:
            if any(new == bit.name for _, new in edit.changes):
                message += f" Nothing reads `{bit.name}`."
        found.append(Slip(message, where))
        design = edit.applied(design)
    if len({slip.place for slip in found}) < len(found):  # The second edit speaks of text that the user never wrote.
        return [Slip(f"{found[0].place}: this line needs two changes.", found[0].place)]
    return found


def wiring(traced: TracedDesign, signals: Signals, with_drivers: bool) -> list[Wiring]:
    """Name the nets that are undeclared to some effect. `with_drivers` adds those with two drivers or none."""
    design = traced.design
    found = []
    loose = {bit.literal >> 1 for bit in signals.undriven}
    undeclared = [node for node in signals.undeclared if node in loose or signals.is_cut(node)]
    for node in undeclared[:_MOST_NETS]:
        name = signals.bits[node].name
        where = place(design, signals.undeclared[node])
        message = f"{where}: `{name}` is not declared, so it is an implicit net of one bit."
        found.append(Wiring(message, name, "undeclared", [where]))
    if not with_drivers:
        return found

    for bit in _one_of_each_signal(signals.contested):
        statements = [process.statement for process in signals.drivers_of(bit) if process.statement]
        places = list(dict.fromkeys(place(design, statement) for statement in statements))
        count = "two" if len(statements) == 2 else len(statements)
        message = f"`{bit.name}` has {count} drivers, at {wording.listing(places)}."
        found.append(Wiring(message, bit.name, "two drivers", places))
    for bit in _one_of_each_signal(signals.undriven):
        where = place(design, signals.first_use(bit))
        found.append(Wiring(f"{where}: `{bit.name}` is read, and has no driver.", bit.name, "no driver", [where]))
    return found


def _one_of_each_signal(bits: list[Bit]) -> list[Bit]:
    by_signal: dict[str, Bit] = {}
    for bit in bits:
        by_signal.setdefault(bit.signal, bit)
    return list(by_signal.values())[:_MOST_NETS]


def suspects(design: Design, statements: list[Span]) -> list[SuspectLines]:
    places = list(dict.fromkeys(place(design, statement) for statement in statements))
    if not 0 < len(places) <= _MOST_SUSPECTS:
        return []
    message = f"look at {wording.listing(places)}. One other value there mends each wrong result that was tried."
    return [SuspectLines(message, places)]
