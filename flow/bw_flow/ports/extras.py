"""Among the inputs that are only held, find run-time signs, an addend, and bits that belong to an operand."""

from dataclasses import replace
from typing import Any

from bw_flow.design.interface import Signal, Slice, signal_name, width_of
from bw_flow.design.notes import MayBeAddend
from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.prober import SimulatingProber
from bw_flow.ports.trial import Reading, Trial
from bw_model.words import Words, ones


def with_further_inputs(prober: SimulatingProber, trial: Trial, reading: Reading) -> Reading:
    """As far as the kind of contract has the roles "c", "a_signed" and "b_signed"."""
    ports, roles = reading.ports, prober.candidates.kind.roles
    held, found = [name for name in reading.levels if not ports.role(name)], dict(ports.operands.inputs)
    for name in held if "c" in roles else ():
        signal, level, step = ports.inputs[name], reading.levels[name], _step(prober, trial, name, 1)
        _refuse_operand_bits(trial, name, step)
        if "c" not in found and not level and 1 < width_of(signal) <= trial.width and set(step) - {0} == {1}:
            if (step == 1).all() and _suits(prober, trial, signal) and not _is_unsigned_addend(prober, trial, name):
                found["c"] = signal
            else:
                reading = reading.using(MayBeAddend(name))
    if "a_signed" in roles and not (ports.hints["signs"] or found.keys() & {"a_signed", "b_signed"}):
        narrow = [signal[0] for name in held if len(signal := ports.inputs[name]) == 1 and signal[0].width <= 2]
        bits = [Slice(part.port, k, 1) for part in narrow for k in range(part.width) if (part,) != found.get("c")]
        named = _signs_by_name(trial, bits)
        # A name that leaves its operand or its level in doubt gives way to what the pin does.
        doubtful = [signal for signal in named.values() if not names.says_only_signed(signal[0].port)]
        found |= (
            named
            if named and len(doubtful) == len(set(doubtful))
            else _signs_by_behaviour(prober, trial, bits) or named
        )
    ports = replace(ports, operands=replace(ports.operands, inputs=found))
    return replace(
        reading, ports=ports, levels={name: level for name, level in reading.levels.items() if name in ports.inputs}
    )


def _step(prober: SimulatingProber, trial: Trial, name: str, bits: int) -> Words:
    """What inverting some bits of a held input adds to each result."""
    results = prober.again(trial, trial.reading.holding(name, trial.reading.levels[name] ^ bits)).results
    return (results - trial.results) & ones(trial.width) if len(results) == len(trial.results) else 0 * trial.results


def _suits(prober: SimulatingProber, trial: Trial, addend: Signal) -> bool:
    operands = trial.reading.ports.operands
    try:
        return bool(prober.candidates.contracts(replace(operands, inputs=operands.inputs | {"c": addend}), trial.p))
    except ValueError:
        return False


def _is_unsigned_addend(prober: SimulatingProber, trial: Trial, name: str) -> bool:
    """Beside a signed product, its top bit weighs positive. That may be a fault, and it may be meant."""
    top = 1 << (width := width_of(trial.reading.ports.inputs[name])) - 1
    is_signed = trial.contract.signed("p", trial.operations) is not False
    return bool(is_signed and width < trial.width and (_step(prober, trial, name, top) == top).all())


def _refuse_operand_bits(trial: Trial, port: str, step: Words) -> None:
    """An input that adds the other operand, shifted past this one's top bit, is the upper part of this one."""
    contract, operations, ports = trial.contract, trial.operations, trial.reading.ports
    for name, other in ("ab", "ba") if contract.factors and trial.width > width_of(ports.operands.signal) else ():
        rows = (block[other].astype(object) for block in (operations, contract.numbers(operations, operations)))
        shifted = [sign * row << contract.inputs[name] & ones(trial.width) for row in rows for sign in (1, -1)]
        if step.any() and any((step == row).all() for row in shifted):
            spelt = {role: signal_name(ports.design, signal) for role, signal in ports.operands.inputs.items()}
            spelt[name] = f"{port},{spelt[name]}"
            flags = [word for role, text in spelt.items() for word in ("--port", f"{role}={text}")]
            raise AmbiguousError(f"{port} seems to be part of an operand. Name all parts of both, as in", [flags])


def _signs_by_name(trial: Trial, bits: list[Slice]) -> dict[str, Signal]:
    """A pin that is named for signs is held to its name, so a mode that is wrong fails."""
    inputs = trial.reading.ports.operands.inputs
    pins = [bit.port for bit in bits if names.says_signed(bit.port) and trial.reading.ports.is_bit(bit.port)]
    found: dict[str, Signal] = {}
    for pin in pins:
        owner = names.owner(pin, inputs["a"][0].port, inputs["b"][0].port)
        if not owner and len(pins) > 1:
            return {}
        signal = (Slice(pin, 0, 1, inverted=not names.signed_level(pin)),)
        found |= {f"{operand}_signed": signal for operand in owner or "ab"}
    return found


def _signs_by_behaviour(prober: SimulatingProber, trial: Trial, bits: list[Slice]) -> dict[str, Signal]:
    """A pin that turns right products of one sign mode into right products of another."""
    found: dict[str, Signal] = {}
    for bit in bits if len(trial.exact) == 1 else ():
        level = trial.reading.levels[bit.port]
        flipped = prober.again(trial, trial.reading.holding(bit.port, level ^ 1 << bit.low))
        before: Any = trial.exact[0].contract
        for role in ("a_signed", "b_signed") if flipped.exact else ():
            if getattr(before, role) != getattr(flipped.exact[0].contract, role) and role not in found:
                found[role] = (
                    Slice(bit.port, bit.low, 1, inverted=bool(level >> bit.low & 1) != getattr(before, role)),
                )
    # The pins of one port must each serve one operand, or else they encode the modes in another way.
    serving = {signal[0].low for signal in found.values() if sum(bit.port == signal[0].port for bit in bits) == 2}
    return found if len(serving) in (0, 2) else {}
