"""From a design and the user's hints to its interface, with every guess spelt out."""

from collections.abc import Callable
from contextlib import suppress

from bw_bench import workers
from bw_bench.design.core import MODULES, Core
from bw_bench.design.interface import Control, Interface, Signal, Slice, Tie, signal_name, whole, width_of
from bw_bench.design.model import Design
from bw_bench.discovery import names
from bw_bench.discovery.hints import CONTROL_ROLES, Hints
from bw_bench.discovery.probe import Answer
from bw_bench.discovery.search import Search, prepare
from bw_bench.discovery.trial import Setting
from bw_bench.errors import BenchError
from bw_bench.files import scratch
from bw_bench.harness.layout import Layout
from bw_bench.reader.elaborate import Elaborated
from bw_bench.shape import Shape
from bw_bench.simulators import Simulator, build

_LEVELS = ("low", "high")


def run_probe(search: Search, simulator: Simulator) -> Answer:
    with scratch() as folder:
        built = build(Layout(search.design), simulator, folder)
        answer: Answer = workers.execute(built, "the_interface_is_found", [search])[0]
    return answer


def find_interface(elaborated: Elaborated, hints: Hints, probe: Callable[[Search], Answer]) -> Interface:
    """`probe` runs `run_probe` on some simulator. It is called only if there is something to find out."""
    design = elaborated.design
    if hints == Hints() and (core := _as_core(elaborated)):
        return core.interface(design)
    search = prepare(design, hints)
    reading = search.readings[0]
    if len(search.readings) == len(reading.products) == 1 and not search.open_ports(reading.a + reading.b, True):
        answer = Answer(Setting(reading, None, {}), reading.products[0])
    else:
        answer = probe(search)
    if answer.rivals:
        choices = [
            " ".join(
                f"--port {role}={signal_name(design, signal)}"
                for role, signal in zip("abp", (r.a, r.b, p), strict=True)
            )
            for r, p in [(answer.setting.reading, answer.p), *answer.rivals]
        ]
        raise BenchError("more than one reading of the ports fits. Choose one:\n  " + "\n  ".join(choices))
    if not answer.setting.clock and (hints.latency or any(search.given.controls.values())):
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
    design, given, setting, timing = search.design, search.given, answer.setting, answer.timing
    data = given.data | {"a": setting.reading.a, "b": setting.reading.b, "p": answer.p}
    if "c" in data and width_of(data["c"]) != width_of(answer.p):
        raise BenchError(f"the addend must be as wide as the output, {width_of(answer.p)} bits")
    signs = [None if f"{name}_signed" in data else signed for name, signed in zip("ab", search.signs, strict=True)]
    modulo = search.hints.modulo or "c" in data or None in signs
    shape = Shape(
        width_of(data["a"]), width_of(data["b"]), width_of(data["p"]), signs[0], signs[1], "c" in data, modulo
    )

    controlled = {setting.clock, *(control.port for control in timing.controls.values())}
    guessed = [Tie(whole(design, port), level) for port, level in setting.levels.items() if port not in controlled]
    signals = [*data.values(), *(tie.signal for tie in (*given.ties, *guessed))]
    spare = {port.name: _spare_bits(design, port.name, signals) for port in design.ports if port.name not in controlled}
    guessed += [Tie(bits, 0) for port in design.inputs if (bits := spare.get(port.name))]

    def held(ties: list[Tie]) -> list[str]:
        return [f"{signal_name(design, tie.signal)} = {tie.value}" for tie in ties]

    notes = list(timing.notes)
    if guessed:
        notes.append(f"Held at a guess, and so not tested: {', '.join(held(guessed))}. --tie and --port decide.")
    if unchecked := [signal_name(design, bits) for port in design.outputs if (bits := spare.get(port.name))]:
        notes.append(f"Outputs that are not checked: {', '.join(unchecked)}.")
    if setting.reading.is_reversed:
        notes.append("Ascending ranges are read with the lowest index as the least significant bit.")
    for role, control in timing.controls.items():
        named = names.input_role(control.port) == role or names.says_done(control.port)
        if named and role != "start" and control.active != search.active_level(control.port):
            notes.append(
                f"{control.port} acts as active {_LEVELS[control.active]}, against its name. "
                f"If that is not meant, --port {role}={control.port}:{_LEVELS[1 - control.active]} shows the fault."
            )
    if search.hints.held:
        notes.append("Operands were only held, never streamed.")

    found = [f"{role} = {signal_name(design, data[role])}" for role in (*shape.inputs, "p")]
    found += [f"clock = {setting.clock} ({answer.edge} edge)"] * bool(setting.clock)
    found += [_describe(search, role, timing.controls[role]) for role in CONTROL_ROLES if role in timing.controls]
    found += [f"latency {'up to ' * ('done' in timing.controls)}{timing.latency}"] * bool(setting.clock)
    return Interface(
        shape,
        data,
        (*given.ties, *guessed),
        setting.clock,
        answer.edge,
        timing.controls,
        timing.latency,
        timing.pacing,
        search.hints.held,
        found=(*found, *held(given.ties)),
        notes=tuple(notes),
    )


def _describe(search: Search, role: str, control: Control) -> str:
    level, other = _LEVELS[control.active], _LEVELS[1 - control.active]
    if role == "start" and search.role(control.port) and control.active != search.active_level(control.port):
        return f"start = {control.port} ({level} for one clock, then {other} until the result)"
    return f"{role} = {control.port} (active {level})"


def _spare_bits(design: Design, port: str, signals: list[Signal]) -> Signal:
    """The bits of a port that are in none of `signals`."""
    used = {part.low + k for signal in signals for part in signal if part.port == port for k in range(part.width)}
    runs: list[Slice] = []
    for bit in reversed(range(design.port(port).width)):
        if bit not in used:
            above = runs.pop().width if runs and runs[-1].low == bit + 1 else 0
            runs.append(Slice(port, bit, above + 1))
    return tuple(runs)
