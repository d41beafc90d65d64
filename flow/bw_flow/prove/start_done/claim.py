"""The claim that is printed for a proven design with a start."""

from bw_bench import StartDone
from bw_flow.design.interface import Dut
from bw_flow.prove.obligations import edges_in_words, result_in_words
from bw_flow.prove.start_done.exploration import EARLY_IDLE_CLOCKS, Assumptions, slow_reset_edges


def claim_of(dut: Dut, protocol: StartDone, assumed: Assumptions, latencies: set[int]) -> str:
    """Say what an operation gives, when the design is idle, and what is assumed during an operation."""
    clauses = [_operation(dut, protocol, latencies)]
    if protocol.stays:
        clauses.append(f"p stays for {protocol.stays} more clocks if no start comes")
    if not assumed.steady_operands:
        clauses.append("the operands may change once they are taken")
    if not assumed.steady_start:
        clauses.append(f"a start before {_end(protocol)} is ignored")

    sentences = ["; ".join(clauses)]
    if not protocol.reset_each:
        first = _first_idle(protocol, assumed)
        again = _idle_again(protocol, assumed)
        sentences.append(f"It is idle from {first}, and again from {again}")
    needs = _needs_during_operation(protocol, assumed)
    if needs:
        sentences.append(f"It assumes that meanwhile {' and '.join(needs)}")
    return ". ".join(sentences) + "."


def _end(protocol: StartDone) -> str:
    """Name the end of an operation."""
    return "done" if protocol.done else "the result"


def _operation(dut: Dut, protocol: StartDone, latencies: set[int]) -> str:
    state = "state" if protocol.reset_each else "idle state"

    before_start = []
    if protocol.reset_each:
        before_start.append("a reset")
    if protocol.load:
        before_start.append("a load")
    request = "a start gives"
    if before_start:
        request = f"{', '.join(before_start)} and a start, at consecutive edges and with the same operands, give"

    result = f"p = {result_in_words(dut)}"
    if protocol.done:
        result = f"done and {result}"

    latency = edges_in_words(max(latencies))
    if len(latencies) > 1:
        latency = f"at most {latency}"
    return f"From any {state}, {request} {result}, after {latency}, counting the edge of the start"


def _first_idle(protocol: StartDone, assumed: Assumptions) -> str:
    if not assumed.slow_reset:
        return "a reset" if protocol.reset else "power-up"
    wait = edges_in_words(slow_reset_edges(protocol))
    if protocol.reset:
        return f"{wait} after a reset of as many, with no start"
    return f"{wait} after power-up"


def _idle_again(protocol: StartDone, assumed: Assumptions) -> str:
    words = _end(protocol)
    if assumed.idle_edges:
        words = f"{edges_in_words(assumed.idle_edges)} after {words}"

    conditions = []
    if protocol.busy:
        conditions.append("busy is inactive")
    if protocol.ready:
        conditions.append("ready is active")
    if protocol.hold_start and protocol.done:
        conditions.append(f"done was inactive at the last edge or has stayed for {EARLY_IDLE_CLOCKS - 1}")
    if conditions:
        words += f", once {' and '.join(conditions)}"
    if protocol.load:
        words += ", until a load"
    return words


def _needs_during_operation(protocol: StartDone, assumed: Assumptions) -> list[str]:
    needs = []
    if assumed.steady_operands:
        needs.append("the operands stay")
    if assumed.steady_start:
        level = "active" if protocol.hold_start else "inactive"
        needs.append(f"start stays {level} until {_end(protocol)}")
    needs += [f"no {role} comes" for role in ("load", "reset") if role in protocol.controls]
    return needs
