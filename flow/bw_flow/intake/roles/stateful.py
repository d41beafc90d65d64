"""Find the roles for a contract with state: the controls from their names, and the rest from short sums."""

from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from bw_flow.design.interface import Signal, whole
from bw_flow.errors import AmbiguousError
from bw_flow.intake.roles import names
from bw_flow.intake.roles.recorder import UNKNOWN, Recording, Step
from bw_flow.intake.roles.search import Operands, Search
from bw_flow.intake.roles.settings import clocks_to_try
from bw_flow.intake.roles.timing import Answer, Control, Timing
from bw_flow.intake.roles.trial import Prober, Setting
from bw_flow.notes import OtherLatency
from bw_model import Accumulator, Contract
from bw_model.words import Block, Words

_SUMS, _TERMS = 8, 6
_MOST_LATENCY = 32
_ANSWER_CLOCKS = 300


class _Reading(NamedTuple):
    setting: Setting
    ports: dict[str, Signal]
    controls: dict[str, Control]


class _Fit(NamedTuple):
    right: int
    latency: int
    contract: Contract


async def investigate(prober: Prober) -> Answer:
    search, fits = prober.search, []
    for reading in islice(_readings(search), 64):
        fits.append((await _fit(prober, reading), reading))
        if fits[-1][0].right == _SUMS * _TERMS:
            break
    if not fits:
        raise AmbiguousError(
            "a design with state needs a clock, and none was found. Name it", [["--port", "clock=NAME"]]
        )
    # Names decide, unless another reading does clearly better.
    fit, reading = max(fits, key=lambda each: each[0].right // _SUMS)
    unnamed = _unnamed(search, reading)
    rivals = len({tuple(each.ports.values()) for _, each in fits}) > 1
    # Even a design that never sums is right in the first term of each sum.
    if (unnamed and fit.right < 2 * _SUMS) or (rivals and fit.right < _SUMS):
        raise AmbiguousError(
            f"{search.design.top} does not follow the contract under any reading of its ports that was tried. "
            "State the roles, as in",
            [search.flags(reading.ports, {port: reading.setting.levels[port] for port in unnamed})],
        )
    timing = Timing(dict(reading.controls), fit.latency if search.hints.latency is None else search.hints.latency)
    if timing.latency != fit.latency and not _paced(reading):
        timing.notes.append(OtherLatency(fit.latency, timing.latency))
    if "enable" in timing.controls and "in_valid" not in timing.controls and await _only_marks(prober, reading, fit):
        timing.controls["in_valid"] = timing.controls.pop("enable")
    if search.stated.request == "held":
        timing.options["hold_start"] = True
    return Answer(reading.setting, reading.ports, timing, contract=fit.contract)


def _readings(search: Search) -> list[_Reading]:
    found = []
    for operands in (each for each in search.candidates if not each.is_cut or len(search.candidates) == 1):
        ports = search.open_ports(operands.signal, True)
        for clock, p, clear in product(
            filter(None, clocks_to_try(search, ports)), operands.products, _clears(search, ports)
        ):
            inputs = operands.inputs | ({"clear": search.signal(clear)} if clear else {})
            others = [port for port in ports if port not in (clock, clear)]
            free = [port for port in others if search.role(port) in (None, "reset") and not names.says_ready(port)]
            for choice in islice(product(*(search.levels(port)[:2] for port in free)), 16):
                levels = {port: search.levels(port)[0] for port in others} | dict(zip(free, choice, strict=True))
                data = inputs | {search.output: p} | search.further_outputs
                found.append(_Reading(Setting(Operands(inputs, (p,)), clock, levels), data, _controls(search, levels)))
    return found


def _clears(search: Search, ports: list[str]) -> list[str | None]:
    """What to try as the clear. One that is the design's only reset is tried as that first."""
    if not search.hints.accumulate or "clear" in search.stated.data:
        return [None]
    named = [port for port in ports if search.design.port(port).width == 1 and names.says_clear(port)]
    named = [port for port in named if port not in search.stated.controls.values()]
    resets = [port for port in ports if search.role(port) == "reset"]
    if not named or named == resets:
        return [None, *named]
    return [named[0]]


def _controls(search: Search, levels: dict[str, int]) -> dict[str, Control]:
    controls: dict[str, Control] = {}
    for port, level in levels.items():
        if (role := search.role(port)) and role != "clock":
            controls.setdefault(role, Control(port, level ^ (role in ("reset", "start", "load"))))
    controls |= {role: Control(port, search.active_level(port)) for role, port in search.stream(paced=True).items()}
    if flag := search.named_flag:
        controls["done" if "start" in controls else "out_valid"] = Control(flag, search.active_level(flag))
    allowed = ("reset", "load", "start", "done") if "start" in controls else tuple(controls)
    return {
        role: control
        for role, control in controls.items()
        if role in allowed and (role != "enable" or not search.stream(paced=True))
    }


def _paced(reading: _Reading) -> bool:
    """The design says when it is done, and takes its time."""
    return bool(reading.controls.keys() & {"start", "in_ready", "out_ready"})


def _step(search: Search, reading: _Reading, operation: dict[str, int] | None, clocks: int, **active: bool) -> Step:
    """With no operation, the inputs are zero."""
    values = {tie.signal: tie.value for tie in search.stated.ties}
    values |= {whole(search.design, port): level for port, level in reading.setting.levels.items()}
    values |= {signal: (operation or {}).get(name, 0) for name, signal in reading.setting.operands.inputs.items()}
    for role, (port, level) in reading.controls.items():
        if role in active:
            values[whole(search.design, port)] = level ^ (not active[role])
    return values, clocks


async def _fit(prober: Prober, reading: _Reading) -> _Fit:
    """The latency and the kind of clear under which most results of some short sums are right."""
    search = prober.search
    contracts = [contract := search.contract(reading.ports)]
    if isinstance(contract, Accumulator) and contract.clear:
        contracts.append(replace(contract, clear="product"))
    sums = [_sum(contract, number) for number in range(_SUMS)]
    steps, starts = _script(search, reading, contract, sums)
    recording = await prober.recorder.play(steps, reading.setting.clock)
    values = recording.read(reading.ports[search.output])
    by_latency = _results(search, reading, recording, starts)

    fits = []
    for each in contracts:
        model = each.model()
        answers = [(each.model() if "reset" in reading.controls else model)(block) for block in sums]
        expected = Block.join(answer.expected for answer in answers)[search.output].astype(object)
        fits += [_Fit(int((got == expected).sum()), latency, each) for latency, got in by_latency.items()]
    best = max(fits, key=lambda fit: fit.right)
    # If hardly any is right, the latency is when the output first moves.
    moved = [latency for latency, got in by_latency.items() if (got[::_TERMS] != values[starts[::_TERMS] - 1]).any()]
    return best if best.right >= _SUMS // 2 or not moved else best._replace(latency=moved[0])


def _script(search: Search, reading: _Reading, contract: Contract, sums: list[Block]) -> tuple[list[Step], Words]:
    """Each sum after a reset, and the clock at which each operation is given."""
    steps, starts, held = [], [], search.stated.request == "held"
    for block in sums:
        steps.append(_step(search, reading, None, _MOST_LATENCY, reset=True, in_valid=False))
        steps.append(_step(search, reading, None, 4, in_valid=False))
        for operation in block.rows():
            steps += [_step(search, reading, operation, 1, load=True)] if "load" in reading.controls else []
            starts.append(sum(clocks for _, clocks in steps))
            steps.append(_step(search, reading, operation, 1, start=True, in_valid=True))
            if _paced(reading):
                lingering = operation if held else operation | contract.quiet
                steps.append(_step(search, reading, lingering, _ANSWER_CLOCKS, in_valid=False, start=held))
        steps.append(_step(search, reading, None, _MOST_LATENCY, in_valid=False))
    return steps, np.array(starts)


def _results(search: Search, reading: _Reading, recording: Recording, starts: Words) -> dict[int, Words]:
    """For each latency that the design may have, what it then gives for each operation."""
    values = recording.read(reading.ports[search.output])
    window = _ANSWER_CLOCKS if _paced(reading) else _MOST_LATENCY
    if flag := reading.controls.get("done") or reading.controls.get("out_valid"):
        marks = recording.read(whole(search.design, flag.port))[np.add.outer(starts, np.arange(1, window))]
        if _unnamed(search, reading) and not (marks == flag.active).any():  # a guess may keep it from answering
            return {1: np.full(len(starts), UNKNOWN)}
        if _paced(reading):
            waits = (marks == flag.active).argmax(axis=1) + 1
            return {int(waits.max()): values[starts + waits]}
    return {latency: values[starts + latency] for latency in range(window)}


def _unnamed(search: Search, reading: _Reading) -> list[str]:
    return [port for port in reading.setting.levels if not (search.role(port) or names.says_ready(port))]


def _sum(contract: Contract, number: int) -> Block:
    """Operations that are seldom zero, with a clear at the start of every other sum."""
    block = contract.random([number, 1], 4 * _TERMS)[::4]
    if isinstance(contract, Accumulator) and contract.clear:
        clears = [int(k == 3 * (number % 2)) for k in range(_TERMS)]
        return block | Block.of({"clear": clears}, contract.dtype)
    return block


async def _only_marks(prober: Prober, reading: _Reading, fit: _Fit) -> bool:
    """Whether an operation arrives though the enable drops behind it, so that it only marks valid operands."""
    search, operation = prober.search, _sum(fit.contract, 1).rows()[0]
    if fit.latency < 2 or reading.controls["enable"].port in search.stated.controls.values():
        return False
    steps = [_step(search, reading, None, _MOST_LATENCY, reset=True), _step(search, reading, None, 4)]
    steps += [_step(search, reading, operation, 1), _step(search, reading, None, _MOST_LATENCY, enable=False)]
    values = (await prober.recorder.play(steps, reading.setting.clock)).read(reading.ports[search.output])
    return bool(values[-1] != values[-_MOST_LATENCY])
