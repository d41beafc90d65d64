"""Among the inputs that are only held, find run-time signs, an addend, and bits that belong to an operand."""

import re

from bw_flow.design.interface import Signal, Slice, signal_name, whole
from bw_flow.errors import AmbiguousError
from bw_flow.intake.roles import names
from bw_flow.intake.roles.trial import Prober, Trial
from bw_flow.notes import MayBeAddend, Note
from bw_model import Dot, Product
from bw_model.words import Words, ones


async def further_inputs(prober: Prober, trial: Trial, held: list[str], notes: list[Note]) -> dict[str, Signal]:
    """By role: "c", "a_signed" and "b_signed", where `held` has them."""
    search, design, found = prober.search, prober.search.design, dict(trial.setting.operands.inputs)
    if not isinstance(contract := trial.contract, Product | Dot):
        return found
    for port in held:
        width, level = design.port(port).width, trial.setting.levels[port]
        step = (await prober.again(trial, trial.setting.with_level(port, level ^ 1))).results - trial.results
        step &= ones(contract.p_width)
        if isinstance(contract, Product):
            _refuse_operand_bits(prober, trial, contract, port, step)
        narrowest = 2 if isinstance(contract, Product) else contract.p_width
        if "c" not in found and not level and narrowest <= width <= contract.p_width and set(step) - {0} == {1}:
            if (step == 1).all() and not await _is_unsigned_addend(prober, trial, contract, port):
                found["c"] = whole(design, port)
            else:
                notes.append(MayBeAddend(port))
    if search.hints.signs or isinstance(contract, Dot) or found.keys() & {"a_signed", "b_signed"}:
        return found
    bits = [Slice(port, k, 1) for port in held if design.port(port).width <= 2 for k in range(design.port(port).width)]
    named = _signs_by_name(trial, bits)
    # A name that leaves its operand or its level in doubt gives way to what the pin does.
    doubtful = [signal for signal in named.values() if not names.says_only_signed(signal[0].port)]
    if named and len(doubtful) == len(set(doubtful)):
        return found | named
    return found | (await _signs_by_behaviour(prober, trial, bits) or named)


async def _is_unsigned_addend(prober: Prober, trial: Trial, contract: Product | Dot, port: str) -> bool:
    """Beside a signed product, its top bit weighs positive. That may be a fault, and it may be meant."""
    top = 1 << (width := prober.search.design.port(port).width) - 1
    step = (await prober.again(trial, trial.setting.with_level(port, top))).results - trial.results
    return bool(contract.p_signed and width < contract.p_width and (step & ones(contract.p_width) == top).all())


def _refuse_operand_bits(prober: Prober, trial: Trial, contract: Product, port: str, step: Words) -> None:
    """An input that adds the other operand, shifted past this one's top bit, is the upper part of this one."""
    design, inputs = prober.search.design, trial.setting.operands.inputs
    for name, other in ("ab", "ba"):
        rows = (
            trial.operations[other].astype(object),
            contract.numbers(trial.operations, trial.operations)[other].astype(object),
        )
        shifted = [sign * row << contract.inputs[name] & ones(contract.p_width) for row in rows for sign in (1, -1)]
        if contract.p_width > contract.a_width + contract.b_width and any((step == row).all() for row in shifted):
            ports = {role: signal_name(design, signal) for role, signal in inputs.items()}
            ports[name] = f"{port},{ports[name]}"
            flags = [word for role, text in ports.items() for word in ("--port", f"{role}={text}")]
            raise AmbiguousError(f"{port} seems to be part of an operand. Name all parts of both, as in", [flags])


def _signs_by_name(trial: Trial, bits: list[Slice]) -> dict[str, Signal]:
    """A pin that is named for signs is held to its name, so a mode that is wrong fails."""
    inputs = trial.setting.operands.inputs
    pins = [bit for bit in bits if names.says_signed(bit.port) and sum(other.port == bit.port for other in bits) == 1]

    def tokens(port: str) -> set[str]:
        found = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", port).lower())
        return {part for token in found for part in re.split(r"(?:is|un)?signed|^tc", token) if part}

    a, b = (tokens(inputs[name][0].port) | {name} for name in "ab")
    found: dict[str, Signal] = {}
    for pin in pins:
        owners = [role for role, own in (("a_signed", a - b), ("b_signed", b - a)) if own & tokens(pin.port)]
        if len(owners) != 1 and len(pins) > 1:
            return {}
        signal = (Slice(pin.port, 0, 1, inverted=not names.signed_level(pin.port)),)
        found |= dict.fromkeys(owners if len(owners) == 1 else ("a_signed", "b_signed"), signal)
    return found


async def _signs_by_behaviour(prober: Prober, trial: Trial, bits: list[Slice]) -> dict[str, Signal]:
    """A pin that turns right products of one sign mode into right products of another."""
    found: dict[str, Signal] = {}
    for bit in bits if len(trial.modes) == 1 else ():
        level = trial.setting.levels[bit.port]
        flipped = await prober.again(trial, trial.setting.with_level(bit.port, level ^ 1 << bit.low))
        modes = trial.modes[0] or (), next(iter(flipped.modes), None) or ()
        for role, before, after in zip(("a_signed", "b_signed"), *modes, strict=False):
            if before != after and role not in found:
                found[role] = (Slice(bit.port, bit.low, 1, inverted=bool(level >> bit.low & 1) != before),)
    # The pins of one port must each serve one operand, or else they encode the modes in another way.
    serving = {signal[0].low for signal in found.values() if sum(bit.port == signal[0].port for bit in bits) == 2}
    return found if len(serving) in (0, 2) else {}
