"""From a design and the user's hints to its interface, with every guess spelt out."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bw_bench import Combinational, Pipeline, Protocol, ReadyValid, StartDone
from bw_flow.design.core import MODULES, Core
from bw_flow.design.interface import Interface, Signal, Slice, Tie, signal_name, whole
from bw_flow.design.sources import Design
from bw_flow.errors import BenchError
from bw_flow.files import scratch
from bw_flow.intake.model_file import read_model
from bw_flow.intake.reader.elaborate import Elaborated
from bw_flow.intake.roles import names
from bw_flow.intake.roles.candidates import candidates
from bw_flow.intake.roles.hints import Hints, Stated, as_reported, is_message, resolve
from bw_flow.intake.roles.search import Operands, Search
from bw_flow.intake.roles.timing import Answer
from bw_flow.intake.roles.trial import Setting
from bw_flow.notes import Held, LowBitsOnly, NeverStreamed, Note, Polarity, Reversed, Unchecked
from bw_flow.process import Limit
from bw_flow.progress import stage
from bw_flow.sim.build import build
from bw_flow.sim.simulators import Simulator, on_simulator
from bw_flow.sim.workers import Workers
from bw_model import Product

_LEVELS = ("low", "high")


def find_interface(elaborated: Elaborated, hints: Hints, sim: str | None, limit: Limit) -> Interface:
    """It simulates only if there is something to find out."""
    design = elaborated.design
    if hints == Hints(for_proof=hints.for_proof) and (core := _as_core(elaborated)):
        return core.interface(design)
    stated = resolve(design, hints)
    search = _prepare(design, hints, stated)
    operands, *others = (each for each in search.candidates if not each.is_cut or each is search.candidates[0])
    ports = operands.inputs | {search.output: operands.products[0]} | search.further_outputs
    contract = search.contract(ports)
    plain = not isinstance(contract, Product) or contract.p_width == contract.a_width + contract.b_width
    plain = (plain or stated.data.keys() >= {"a", "b", "p"}) and not contract.stateful
    if plain and not (others or operands.is_cut or operands.products[1:] or search.open_ports(operands.signal, True)):
        answer = Answer(Setting(operands, None, {}), ports)
    else:
        answer = on_simulator(design, sim, lambda simulator: _probe(search, simulator, limit))[0]
    if not answer.setting.clock and (hints.latency or any(stated.controls.values())):
        raise BenchError("a latency or a control needs a clock, and none was found: give it with --port clock=NAME")
    used = {control.port for control in answer.timing.controls.values()} | {answer.setting.clock, None}
    for role, port in stated.controls.items():
        if port not in used:
            kind = "a start" if "start" in answer.timing.controls else "a ready" if search.stream() else "no start"
            raise BenchError(
                f"--port {role}={port} has no meaning in a design with {kind}. --tie holds an input still."
            )
    return _interface(search, answer)


def _prepare(design: Design, hints: Hints, stated: Stated) -> Search:
    if hints.model:
        model, ports = read_model(hints.model, design, stated.data.get("p"), stated.ignored)
        for name in ports.keys() - ({*model.outputs} if "p" in stated.data else set()):
            stated.use(ports[name])
        search = Search(design, hints, stated, [], model)
        operands = Operands({name: ports[name] for name in model.inputs}, (ports[search.output],))
        return replace(
            search,
            candidates=[operands],
            further_outputs={name: ports[name] for name in model.outputs if name != search.output},
        )
    search = Search(
        design, hints, stated, [], None, {role: signal for role, signal in stated.data.items() if role == "overflow"}
    )
    if hints.terms and not stated.data.keys() & {"a", "b"}:
        stated.data |= {role: stated.use(signal) for role, signal in _numbered_terms(design, hints.terms).items()}
    refusals = []
    for operands in candidates(design, stated, hints.terms or 1):
        suitable = []
        for p in operands.products:
            try:
                search.contract(operands.inputs | {"p": p})
                suitable.append(p)
            except ValueError as error:
                refusals.append(str(error))
        if suitable and not (operands.is_cut and refusals and not search.candidates):
            search.candidates.append(replace(operands, products=tuple(suitable)))
    if not search.candidates:
        raise BenchError(refusals[0])
    return search


def _numbered_terms(design: Design, terms: int) -> dict[str, Signal]:
    """The operands of a dot product that has a port for each, such as x0, x1, w0 and w1."""
    groups: dict[tuple[str, int], list[Slice]] = defaultdict(list)
    for port in sorted(design.inputs, key=lambda port: [-int(digits) for digits in re.findall(r"\d+", port.name)]):
        groups[re.sub(r"\d+", "", port.name), port.width] += whole(design, port.name)
    found = [tuple(parts) for parts in groups.values() if len(parts) == terms]
    return dict(zip("ab", found, strict=True)) if len(found) == 2 else {}


def _probe(search: Search, simulator: Simulator, limit: Limit) -> Answer:
    with scratch() as folder:
        built = build(search.design, simulator, folder, limit=limit)
        with stage(f"Finding the ports of {search.design.top}"), Workers(built) as workers:
            answer: Answer = workers.execute("bw_flow.intake.roles.probe", [search], limit=limit)[0]
    return answer


def _as_core(elaborated: Elaborated) -> Core | None:
    """A copy of one of our modules is held to that module's contract."""
    design, value = elaborated.design, elaborated.integers.get
    with suppress(BenchError):
        if design.top in MODULES[:3]:  # what the others compute is for the flags to state
            widths = value("A_WIDTH", 0), value("B_WIDTH", 0)
            core = Core(design.top, *widths, p_width=value("P_WIDTH"), stages=value("STAGES"))
            return core if set(core.ports) == set(design.ports) else None
    return None


def _interface(search: Search, answer: Answer) -> Interface:
    design, stated, setting, timing = search.design, search.stated, answer.setting, answer.timing
    contract = answer.contract or search.contract(answer.ports)
    data = {name: answer.ports[name] for name in contract.inputs | contract.outputs}
    controlled = {setting.clock, *(control.port for control in timing.controls.values())}
    taken = controlled | {part.port for signal in data.values() for part in signal}
    guessed = [Tie(whole(design, port), level) for port, level in setting.levels.items() if port not in taken]
    signals = [*data.values(), *(tie.signal for tie in (*stated.ties, *guessed)), *stated.ignored]
    spare = {port.name: _spare_bits(design, port.name, signals) for port in design.ports if port.name not in controlled}
    guessed += [Tie(bits, 0) for port in design.inputs if (bits := spare.get(port.name))]

    notes: list[Note] = list(timing.notes)
    if guessed:
        notes.append(Held([f"{signal_name(design, tie.signal)} = {tie.value}" for tie in guessed]))
    if unchecked := [signal_name(design, bits) for port in design.outputs if (bits := spare.get(port.name))]:
        notes.append(Unchecked(unchecked))
    if setting.operands.is_reversed:
        notes.append(Reversed([f"{role}={signal_name(design, data[role])}" for role in "abp"]))
    if isinstance(contract, Product) and contract.modulo and not search.hints.modulo:
        needed = contract.a_width + contract.b_width
        notes += [LowBitsOnly(contract.p_width, needed)] if contract.p_width < needed else []
    for role, (port, active) in timing.controls.items():
        if (search.role(port) == role or names.says_done(port)) and active != search.active_level(port):
            notes.append(Polarity(role, port, _LEVELS[active], _LEVELS[1 - active]))
    if search.hints.held:
        notes.append(NeverStreamed())
    return Interface(
        contract,
        _protocol(search, answer),
        data,
        (*stated.ties, *guessed),
        answer.edge,
        True,
        tuple(notes),
        tuple(as_reported(design, text) for text in search.hints.ignored if is_message(text)),
    )


def _protocol(search: Search, answer: Answer) -> Protocol:
    timing, period = answer.timing, 2 * search.design.step_ns
    if not answer.setting.clock:
        return Combinational(period_ns=period)
    fields: dict[str, Any] = {role: control.port for role, control in timing.controls.items()}
    fields |= {"clock": answer.setting.clock, "period_ns": period, "latency": timing.latency, "held": search.hints.held}
    fields |= timing.options
    fields["active_low"] = [control.port for control in timing.controls.values() if not control.active]
    if "start" in fields:
        fields["latency"] = max(timing.latency, 1)
        return StartDone(done=fields.pop("done", None), **fields)
    if fields.keys() & {"in_ready", "out_ready"}:
        if missing := {"in_valid", "out_valid"} - fields.keys():
            raise BenchError(f"a ready needs both valids: give --port {missing.pop()}=NAME")
        timeout = max(fields.pop("timeout", ReadyValid.timeout), 4 * fields.pop("latency"))
        return ReadyValid(
            in_ready=fields.pop("in_ready", None), out_ready=fields.pop("out_ready", None), timeout=timeout, **fields
        )
    # Whether a clear acts in a stall, or beside an operation, is the designer's choice.
    is_clear = names.says_clear(fields.get("reset", "")) and "reset" not in search.stated.controls
    return Pipeline(reset_wins=not is_clear, **fields)


def _spare_bits(design: Design, port: str, signals: list[Signal]) -> Signal:
    """The bits of a port that are in none of `signals`."""
    used = {part.low + k for signal in signals for part in signal if part.port == port for k in range(part.width)}
    runs: list[Slice] = []
    for bit in reversed(range(design.port(port).width)):
        if bit not in used:
            above = runs.pop().width if runs and runs[-1].low == bit + 1 else 0
            runs.append(Slice(port, bit, above + 1))
    return tuple(runs)
