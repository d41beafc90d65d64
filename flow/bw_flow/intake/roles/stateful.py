"""Find the roles for a contract with state: the controls from their names, and the rest from short sums."""

from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from bw_flow.design.interface import Signal, whole
from bw_flow.errors import AmbiguousError
from bw_flow.intake.roles import names
from bw_flow.intake.roles.recorder import UNKNOWN, Step
from bw_flow.intake.roles.search import Operands, Search
from bw_flow.intake.roles.settings import clocks_to_try
from bw_flow.intake.roles.timing import Answer, Control, Timing
from bw_flow.intake.roles.trial import Prober, Setting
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
    unnamed = [port for port in reading.setting.levels if not (search.role(port) or names.says_ready(port))]
    if fit.right < _SUMS and (unnamed or len({tuple(each.ports.values()) for _, each in fits}) > 1):
        raise AmbiguousError(
            f"{search.design.top} does not follow the contract under any reading of its ports that was tried. "
            "State the roles, as in",
            [search.flags(reading.ports, {port: reading.setting.levels[port] for port in unnamed})],
        )
    timing = Timing(dict(reading.controls), fit.latency if search.hints.latency is None else search.hints.latency)
    if timing.latency != fit.latency and not _paced(reading):
        timing.notes.append({"kind": "latency", "found": fit.latency, "stated": timing.latency})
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
    """A clear that is all the reset a design has may as well be the reset."""
    if not search.hints.accumulate or "clear" in search.stated.data:
        return [None]
    named = [port for port in ports if search.design.port(port).width == 1 and names.says_clear(port)]
    named = [port for port in named if port not in search.stated.controls.values()]
    resets = [port for port in ports if search.role(port) == "reset"]
    return [None, *named] if resets == named else [*named[:1]] or [None]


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
    search = prober.search
    contract = search.contract(reading.ports)
    contracts = [contract]
    if isinstance(contract, Accumulator) and contract.clear:
        contracts.append(replace(contract, clear="product"))
    sums = [_sum(contract, number) for number in range(_SUMS)]
    gap = _ANSWER_CLOCKS if _paced(reading) else 0
    steps, starts = [], []
    for block in sums:
        steps += [
            _step(search, reading, None, clocks, reset=reset, in_valid=False)
            for reset, clocks in ((True, _MOST_LATENCY), (False, 4))
        ]
        for operation in block.rows():
            steps += [_step(search, reading, operation, 1, load=True)] if "load" in reading.controls else []
            starts.append(sum(clocks for _, clocks in steps))
            steps.append(_step(search, reading, operation, 1, start=True, in_valid=True))
            steps += (
                [_step(search, reading, operation, gap, in_valid=False, start=search.stated.request == "held")]
                if gap
                else []
            )
        steps.append(_step(search, reading, None, _MOST_LATENCY, in_valid=False))
    recording = await prober.recorder.play(steps, reading.setting.clock)
    values, at = recording.read(reading.ports[search.output]), np.array(starts)
    flag = reading.controls.get("done") or reading.controls.get("out_valid")
    tries: dict[int, Words] = {latency: values[at + latency] for latency in range(gap or _MOST_LATENCY)}
    if gap and flag:
        marks = recording.read(whole(search.design, flag.port))[np.add.outer(at, np.arange(1, gap))] == flag.active
        waits = marks.argmax(axis=1) + 1
        tries = {int(waits.max()): values[at + waits]}
    fits = []
    for each in contracts:
        answers = (
            [each.model()(block) for block in sums] if "reset" in reading.controls else list(map(each.model(), sums))
        )
        expected = Block.join(answer.expected for answer in answers)[search.output].astype(object)
        fits += [
            _Fit(int(((got == expected) & (got != UNKNOWN)).sum()), latency, each) for latency, got in tries.items()
        ]
    best = max(fits, key=lambda fit: fit.right)
    moved = [latency for latency, got in tries.items() if (got[::_TERMS] != values[at[::_TERMS] - 1]).any()]
    return best if best.right >= _SUMS // 2 or not moved else best._replace(latency=moved[0])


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
