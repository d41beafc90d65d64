"""From a design and the user's hints to its interface, with every guess spelt out."""

from contextlib import suppress
from typing import Any

from bw_bench import Combinational, Pipeline, Protocol, StartDone
from bw_flow.design.core import MODULES, Core
from bw_flow.design.interface import Interface, Note, Signal, Slice, Tie, signal_name, whole, width_of
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.files import scratch
from bw_flow.intake.reader.elaborate import Elaborated
from bw_flow.intake.roles import names
from bw_flow.intake.roles.hints import Hints
from bw_flow.intake.roles.probe import Answer
from bw_flow.intake.roles.search import Search, prepare
from bw_flow.intake.roles.trial import Setting
from bw_flow.sim import workers
from bw_flow.sim.build import Simulator, build, on_simulator
from bw_model import Product

_LEVELS = ("low", "high")


def _probe(search: Search, simulator: Simulator) -> Answer:
    with scratch() as folder:
        built = build(search.design, simulator, folder)
        answer: Answer = workers.execute(built, "bw_flow.intake.roles.probe", [search])[0]
    return answer


def find_interface(elaborated: Elaborated, hints: Hints, sim: str | None) -> Interface:
    """It simulates only if there is something to find out."""
    design = elaborated.design
    if hints == Hints() and (core := _as_core(elaborated)):
        return core.interface(design)
    search = prepare(design, hints)
    operands = search.candidates[0]
    if len(search.candidates) == len(operands.products) == 1 and not search.open_ports(operands.a + operands.b, True):
        answer = Answer(Setting(operands, None, {}), operands.products[0])
    else:
        answer = on_simulator(design, sim, lambda simulator: _probe(search, simulator))[0]
    if answer.rivals:
        choices = [
            " ".join(
                f"--port {role}={signal_name(design, signal)}"
                for role, signal in zip("abp", (r.a, r.b, p), strict=True)
            )
            for r, p in [(answer.setting.operands, answer.p), *answer.rivals]
        ]
        raise BenchError("more than one reading of the ports fits. Choose one:\n  " + "\n  ".join(choices))
    if not answer.setting.clock and (hints.latency or any(search.stated.controls.values())):
        raise BenchError("a latency or a control needs a clock, and none was found: give it with --port clock=NAME")
    return _interface(search, answer)


def _as_core(elaborated: Elaborated) -> Core | None:
    """A copy of one of our modules is held to that module's contract."""
    design, value = elaborated.design, elaborated.integers.get
    with suppress(BenchError):
        if design.top in MODULES:
            widths = value("A_WIDTH", 0), value("B_WIDTH", 0)
            core = Core(design.top, *widths, p_width=value("P_WIDTH"), stages=value("STAGES"))
            return core if set(core.ports) == set(design.ports) else None
    return None


def _interface(search: Search, answer: Answer) -> Interface:
    design, stated, setting, timing = search.design, search.stated, answer.setting, answer.timing
    data = stated.data | {"a": setting.operands.a, "b": setting.operands.b, "p": answer.p}
    if "c" in data and width_of(data["c"]) != width_of(answer.p):
        raise BenchError(f"the addend must be as wide as the output, {width_of(answer.p)} bits")
    signs = [None if f"{name}_signed" in data else signed for name, signed in zip("ab", search.signs, strict=True)]
    widths = {name: width_of(signal) for name, signal in data.items()}
    options = {"p_width": widths["p"], "addend": "c" in data, "modulo": search.hints.modulo}
    contract = Product(widths["a"], widths["b"], a_signed=signs[0], b_signed=signs[1], **options)  # type: ignore[arg-type]

    controlled = {setting.clock, *(control.port for control in timing.controls.values())}
    guessed = [Tie(whole(design, port), level) for port, level in setting.levels.items() if port not in controlled]
    signals = [*data.values(), *(tie.signal for tie in (*stated.ties, *guessed))]
    spare = {port.name: _spare_bits(design, port.name, signals) for port in design.ports if port.name not in controlled}
    guessed += [Tie(bits, 0) for port in design.inputs if (bits := spare.get(port.name))]

    notes: list[Note] = list(timing.notes)
    if guessed:
        notes.append({"kind": "held", "ties": [f"{signal_name(design, tie.signal)} = {tie.value}" for tie in guessed]})
    if unchecked := [signal_name(design, bits) for port in design.outputs if (bits := spare.get(port.name))]:
        notes.append({"kind": "unchecked", "ports": unchecked})
    if setting.operands.is_reversed:
        notes.append({"kind": "reversed"})
    for role, (port, active) in timing.controls.items():
        named = names.input_role(port) == role or names.says_done(port)
        if named and role != "start" and active != search.active_level(port):
            notes.append(
                {"kind": "polarity", "role": role, "port": port, "acts": _LEVELS[active], "named": _LEVELS[1 - active]}
            )
    if search.hints.held:
        notes.append({"kind": "never_streamed"})
    return Interface(
        contract, _protocol(search, answer), data, (*stated.ties, *guessed), answer.edge, True, tuple(notes)
    )


def _protocol(search: Search, answer: Answer) -> Protocol:
    timing, period = answer.timing, 2 * search.design.step_ns
    if not answer.setting.clock:
        return Combinational(period_ns=period)
    fields: dict[str, Any] = {role: control.port for role, control in timing.controls.items()}
    fields |= {"clock": answer.setting.clock, "period_ns": period, "latency": timing.latency, "held": search.hints.held}
    fields["active_low"] = [control.port for control in timing.controls.values() if not control.active]
    if "start" in fields:
        return StartDone(done=fields.pop("done", None), **fields, lag=timing.lag, stays=timing.stays)
    return Pipeline(**fields)


def _spare_bits(design: Design, port: str, signals: list[Signal]) -> Signal:
    """The bits of a port that are in none of `signals`."""
    used = {part.low + k for signal in signals for part in signal if part.port == port for k in range(part.width)}
    runs: list[Slice] = []
    for bit in reversed(range(design.port(port).width)):
        if bit not in used:
            above = runs.pop().width if runs and runs[-1].low == bit + 1 else 0
            runs.append(Slice(port, bit, above + 1))
    return tuple(runs)
