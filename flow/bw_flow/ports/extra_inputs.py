"""Looks among the tied inputs for an addend, for run-time signs, and for bits that belong to an operand."""

from dataclasses import replace
from itertools import product

import numpy as np

from bw_flow.design.interface import Signal, Slice, signal_name, width_of
from bw_flow.design.notes import MayBeAddend
from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.mapping import PortMapping
from bw_flow.ports.probe.prober import SimulatingProber
from bw_flow.ports.probe.result import ProbeResult
from bw_model.words import Words, ones

_SIGN_ROLES = ("a_signed", "b_signed")


def with_extra_inputs(prober: SimulatingProber, probe: ProbeResult, mapping: PortMapping) -> PortMapping:
    """Return the mapping with the roles "c", "a_signed" and "b_signed" filled, as far as the contract has them."""
    roles = prober.candidates.arithmetic.kind.roles
    if "c" in roles:
        for name in _tied_without_role(mapping):
            mapping = _try_as_addend(prober, probe, mapping, name)

    has_sign_pins = any(role in mapping.ports.operands.inputs for role in _SIGN_ROLES)
    if "a_signed" in roles and not has_sign_pins and not mapping.ports.hints["signs"]:
        mapping = _with_inputs(mapping, _sign_pins(prober, probe, mapping))
    return mapping


def _tied_without_role(mapping: PortMapping) -> list[str]:
    return [name for name in mapping.ties if not mapping.ports.role(name)]


def _with_inputs(mapping: PortMapping, inputs: dict[str, Signal]) -> PortMapping:
    """Make tied ports inputs of the contract."""
    operands = mapping.ports.operands
    ports = replace(mapping.ports, operands=replace(operands, inputs=operands.inputs | inputs))
    ties = {name: value for name, value in mapping.ties.items() if name in ports.inputs}
    return replace(mapping, ports=ports, ties=ties)


def _effect_of_inverting(prober: SimulatingProber, probe: ProbeResult, name: str, bits: int) -> Words:
    """Return what is added to each result if these bits of a tied input are inverted."""
    other = prober.again(probe, probe.mapping.with_tie(name, probe.mapping.ties[name] ^ bits))
    if len(other.results) != len(probe.results):
        return np.zeros_like(probe.results)
    return np.asarray((other.results - probe.results) & ones(probe.width))


def _try_as_addend(prober: SimulatingProber, probe: ProbeResult, mapping: PortMapping, name: str) -> PortMapping:
    """An input is the addend if raising it from 0 to 1 adds 1 to every result."""
    signal = probe.ports.inputs[name]
    effect = _effect_of_inverting(prober, probe, name, bits=1)
    _refuse_operand_bits(probe, name, effect)

    is_free = "c" not in mapping.ports.operands.inputs and mapping.ties[name] == 0
    sometimes_adds_one = set(effect) - {0} == {1}
    if not (is_free and 1 < width_of(signal) <= probe.width and sometimes_adds_one):
        return mapping
    always_adds_one = (effect == 1).all()
    if always_adds_one and _suits_as_addend(prober, probe, signal) and not _is_unsigned_addend(prober, probe, name):
        return _with_inputs(mapping, {"c": signal})
    return mapping.with_note(MayBeAddend(name))


def _suits_as_addend(prober: SimulatingProber, probe: ProbeResult, addend: Signal) -> bool:
    operands = probe.ports.operands
    try:
        prober.candidates.contracts(replace(operands, inputs=operands.inputs | {"c": addend}), probe.p)
    except ValueError:
        return False
    return True


def _is_unsigned_addend(prober: SimulatingProber, probe: ProbeResult, name: str) -> bool:
    """Tell whether the top bit of a narrow addend weighs positive beside a signed product. That may be meant."""
    width = width_of(probe.ports.inputs[name])
    if width >= probe.width or probe.contract.signed("p", probe.operations) is False:
        return False
    top_bit = 1 << (width - 1)
    return bool((_effect_of_inverting(prober, probe, name, top_bit) == top_bit).all())


def _refuse_operand_bits(probe: ProbeResult, port: str, effect: Words) -> None:
    """An input that adds b, shifted past the top bit of a, is the upper part of a. The same holds the other way."""
    operands = probe.ports.operands
    if not probe.contract.factors or probe.width <= width_of(operands.input_bits) or not effect.any():
        return
    for operand, other_operand in (("a", "b"), ("b", "a")):
        if not _is_shifted_operand(probe, effect, other_operand, shift=probe.contract.inputs[operand]):
            continue
        flags = []
        for role, signal in operands.inputs.items():
            name = signal_name(probe.ports.design, signal)
            flags += ["--port", f"{role}={port},{name}" if role == operand else f"{role}={name}"]
        raise AmbiguousError(f"{port} seems to be part of an operand. Name all parts of both, as in", [flags])


def _is_shifted_operand(probe: ProbeResult, effect: Words, operand: str, shift: int) -> bool:
    """The operand may be signed or unsigned, and the bit that selects it may weigh negative."""
    unsigned = probe.operations[operand]
    signed = probe.contract.numbers(probe.operations, probe.operations)[operand]
    for values, weight in product((unsigned, signed), (1 << shift, -1 << shift)):
        if (effect == (values.astype(object) * weight) & ones(probe.width)).all():
            return True
    return False


def _sign_pins(prober: SimulatingProber, probe: ProbeResult, mapping: PortMapping) -> dict[str, Signal]:
    """Return the pins that choose the operands' signs. Each is a tied bit, or a bit of a tied two-bit port."""
    bits = []
    for name in _tied_without_role(mapping):
        signal = mapping.ports.inputs[name]
        if len(signal) == 1 and signal[0].width <= 2:
            bits += [Slice(signal[0].port, low=bit, width=1) for bit in range(signal[0].width)]

    by_name = _signs_by_name(probe, bits)
    # A pin that is taken for both signs, though its name may point to one operand, is judged by what it does.
    is_shared = len(by_name) == 2 and by_name["a_signed"] == by_name["b_signed"]
    is_doubtful = is_shared and not names.says_only_signed(by_name["a_signed"][0].port)
    if by_name and not is_doubtful:
        return by_name
    return _signs_by_behaviour(prober, probe, bits) or by_name


def _signs_by_name(probe: ProbeResult, bits: list[Slice]) -> dict[str, Signal]:
    """A pin that is named for signs is used as its name says, so that a mode which is wrong fails."""
    inputs = probe.ports.operands.inputs
    pins = [bit.port for bit in bits if names.says_signed(bit.port) and probe.ports.is_bit(bit.port)]
    found: dict[str, Signal] = {}
    for pin in pins:
        signal = (Slice(pin, low=0, width=1, inverted=not names.signed_level(pin)),)
        owner = names.owner(pin, inputs["a"][0].port, inputs["b"][0].port)
        if owner:
            found[f"{owner}_signed"] = signal
        elif len(pins) == 1:
            found = dict.fromkeys(_SIGN_ROLES, signal)
        else:
            return {}
    return found


def _signs_by_behaviour(prober: SimulatingProber, probe: ProbeResult, bits: list[Slice]) -> dict[str, Signal]:
    """A sign pin turns right products of one sign mode into right products of another."""
    if len(probe.matching) != 1:
        return {}
    found: dict[str, Signal] = {}
    for bit in bits:
        value = probe.mapping.ties[bit.port]
        inverted = prober.again(probe, probe.mapping.with_tie(bit.port, value ^ (1 << bit.low)))
        if not inverted.matching:
            continue
        was_high = bool(value >> bit.low & 1)
        for role in _SIGN_ROLES:
            was_signed = getattr(probe.matching[0].contract, role)
            if getattr(inverted.matching[0].contract, role) != was_signed:
                found.setdefault(role, (Slice(bit.port, bit.low, width=1, inverted=was_high != was_signed),))

    # Each bit of a two-bit port must serve one operand. Otherwise the port encodes the modes in another way.
    serving = {pin.low for (pin,) in found.values() if not probe.ports.is_bit(pin.port)}
    return {} if len(serving) == 1 else found
