"""Refuses to choose for the user when a second output or a second pair of operands could be the multiplier."""

from dataclasses import replace

from bw_flow.design.interface import Signal, signal_name, summands
from bw_flow.errors import AmbiguousError
from bw_flow.ports import names
from bw_flow.ports.candidates import with_ties
from bw_flow.ports.origins import Origins
from bw_flow.ports.probe.prober import SimulatingProber
from bw_flow.ports.probe.result import UNKNOWN, ProbeResult


def refuse_rivals(prober: SimulatingProber, best: ProbeResult, probes: list[ProbeResult]) -> None:
    candidates = prober.candidates
    if _is_carry_save(best) and not candidates.is_stated("p"):
        name = signal_name(candidates.design, best.p)
        question = f"the product seems to come in carry-save form, as {name}. To check that"
        raise AmbiguousError(question, [["--port", f"p={name}"]])

    other_outputs = [probe for probe in probes if probe.mapping is best.mapping]
    rivals = [probe for probe in other_outputs if _may_be_the_real_output(probe, best)]
    for probe in _probe_other_operands(prober, best):
        if probe.is_right and _is_as_good_an_output(probe, best):
            rivals.append(probe)
    if rivals:
        choices = [Origins(candidates, probe, probe.mapping).data_flags for probe in [best, *rivals]]
        raise AmbiguousError(f"{_reason(rivals)}. Choose one", choices)


def _reason(rivals: list[ProbeResult]) -> str:
    for probe in rivals:
        if not probe.follows_operands:
            name = signal_name(probe.ports.design, probe.p)
            return f"the output {name} does not follow the operands, though it could hold the product"
    return "more than one port mapping fits"


def _is_carry_save(probe: ProbeResult) -> bool:
    return len(summands(probe.p)) > 1


def _is_as_good_an_output(probe: ProbeResult, best: ProbeResult) -> bool:
    return probe.width >= best.width and not _is_carry_save(probe)


def _ports_of(signal: Signal) -> set[str]:
    return {part.port for part in signal}


def _may_be_the_real_output(probe: ProbeResult, best: ProbeResult) -> bool:
    """Tell whether another output may be the one that the user means, and be wrong."""
    if not _is_as_good_an_output(probe, best) or _ports_of(probe.p) & _ports_of(best.p):
        return False
    if probe.follows_operands:
        return True
    is_undriven = (probe.values == UNKNOWN).all()
    return best.follows_operands and bool(is_undriven or names.says_product(probe.p[0].port))


def _probe_other_operands(prober: SimulatingProber, best: ProbeResult) -> list[ProbeResult]:
    """The search stops at the first right mapping. So try its handshake on each other pair of whole operands."""
    if not best.is_right or best.contract.stateful:
        return []
    best_inputs = _ports_of(best.ports.operands.input_bits)
    handshake = {best.protocol.clock, *best.protocol.controls.values()}
    probes = []
    for operands in prober.candidates.operands:
        inputs = _ports_of(operands.input_bits)
        if not operands.is_whole or inputs <= best_inputs or inputs & handshake:
            continue
        mapping = replace(best.mapping, ports=replace(best.ports, operands=operands))
        mapping = next(with_ties(mapping, unlikely=0))
        ties = {name: best.mapping.ties.get(name, 0) for name in mapping.ties}
        probes += prober.run(replace(mapping, ties=ties))
    return probes
