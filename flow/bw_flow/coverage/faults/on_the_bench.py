"""Run the bench itself on faulty netlists, for the faults that change a handshake.

A design may take its time, so a `done` that comes later is no failure by itself. Only the bench can say what it would
notice. The netlist is compiled once, as Verilog with a further input that chooses the fault.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import cocotb
from msgspec import Struct
from msgspec.structs import replace

from bw_bench import Stimulus
from bw_flow.coverage.faults.expressions import node_expressions
from bw_flow.coverage.faults.model import FaultModel
from bw_flow.coverage.faults.stuck import Fault
from bw_flow.design.interface import Dut, Tie, whole
from bw_flow.design.sources import Design, Port, Source
from bw_flow.errors import BenchError
from bw_flow.files.writing import scratch
from bw_flow.netlist.budget import Budget
from bw_flow.sim.build import build
from bw_flow.sim.handles import Handles
from bw_flow.sim.mailbox import Mailbox, Progress
from bw_flow.sim.simulators import Simulator
from bw_flow.sim.workers import Workers

_CHOICE = Port("the fault", is_input=True, left=31, right=0)
"""The further input. It has the number of a fault, from 1, or 0 for none."""
_CLOCKS_BETWEEN_COMPARISONS = 128
_SECONDS = 600


class _Trial(Struct, frozen=True):
    dut: Dut
    stimulus: Stimulus
    blocks: list[int]


def noticed(model: FaultModel, stimulus: Stimulus, first_blocks: Mapping[Fault, int], jobs: int) -> dict[Fault, bool]:
    """Return whether the bench fails each fault. Those for which there was no time are left out.

    The bench runs the block in which the fault first changed the handshake, and those that have the long checks.
    """
    faults = list(first_blocks)
    design = _faulty_design(model, faults)
    interface = model.dut.interface
    with_long_checks = stimulus.numbers[: interface.protocol.long_check_blocks]

    def trial(choice: int, block: int) -> _Trial:
        ties = (*interface.ties, Tie(whole(design, _CHOICE.name), choice))
        dut = replace(model.dut, design=design, interface=replace(interface, ties=ties))
        return _Trial(dut, stimulus, blocks=list(dict.fromkeys([block, *with_long_checks])))

    with scratch() as folder, Workers(build(design, Simulator.named("verilator"), folder)) as workers:
        if workers.execute(__name__, [trial(choice=0, block=0)])[0]:
            raise BenchError("the bench fails its netlist even without a fault")
        trials = [trial(choice, first_blocks[fault]) for choice, fault in enumerate(faults, start=1)]
        budget = Budget(_SECONDS)
        failures: list[bool] = []
        while len(failures) < len(trials) and budget.left > 0:
            failures += workers.execute(__name__, trials[len(failures) :][:jobs])
    return dict(zip(faults, failures, strict=False))


@cocotb.test()
async def the_bench_runs_until_it_fails(top: Any) -> None:
    mailbox = Mailbox.of_this_process()
    trial: _Trial = mailbox.get("task")
    bench = Handles(top, trial.dut.design).bench(trial.dut.interface)
    pins = bench.pins
    scoreboard = bench.scoreboard

    def stop_if_failed() -> None:
        if pins.ticks % _CLOCKS_BETWEEN_COMPARISONS == 0:
            scoreboard.flush()
            pins.stop = scoreboard.tally.failed

    pins.after_tick = stop_if_failed
    with mailbox.reporting(lambda: Progress(pins.ticks)):
        for number in trial.blocks:
            scoreboard.begin(number)
            await bench.reset()
            await bench.apply(trial.stimulus.block(number), number, trial.stimulus.seed)
            if scoreboard.tally.failed:
                break
    mailbox.put("answer", scoreboard.tally.failed)


def _faulty_design(model: FaultModel, faults: list[Fault]) -> Design:
    """Return the netlist as a design with the same ports, and `_CHOICE` after them."""
    design = model.dut.design
    ports = [Port(port.name, port.is_input, port.width - 1, 0) for port in design.ports]
    header = [port.declaration(f"p{number}") for number, port in enumerate(ports)]
    lines = [f"module faulty ({', '.join(header)}, {_CHOICE.declaration('choice')});"]

    choices = {fault: choice for choice, fault in enumerate(faults, start=1)}

    def faulty(expression: str, node: int, pin: int) -> str:
        for value in (0, 1):
            choice = choices.get(Fault(node, pin, value))
            if choice:
                expression = f"(choice == {choice} ? 1'b{value} : {expression})"
        return expression

    lines += [f"reg q{node} = 1'b{model.initial.get(node, 0)};" for node in model.registers]
    lines += _nets(model, faulty)
    clock = design.ports.index(design.port(str(model.dut.interface.protocol.clock)))
    edge = "posedge" if model.dut.interface.edge == "rising" else "negedge"
    for node, data in model.registers.items():
        lines.append(f"always @({edge} p{clock}) q{node} <= {_net(data)};")

    known = set(model.cone)
    for number, port in enumerate(design.ports):
        if not port.is_input:
            for bit, literal in enumerate(model.circuit.pins(port.name)):
                if literal is not None and literal >> 1 in known:
                    lines.append(f"assign p{number}[{bit}] = {_net(literal)};")
    lines.append("endmodule\n")
    return Design("faulty", (Source("faulty.v", "faulty.v", "\n".join(lines)),), (*ports, _CHOICE), clocked=True)


def _nets(model: FaultModel, faulty: Callable[[str, int, int], str]) -> Iterator[str]:
    """Yield a wire for each node. `faulty` adds the faults of one pin of a node to the expression on that pin."""
    sources = {0: "1'b0"} | {node: f"q{node}" for node in model.registers}
    for port, bit, literal in model.input_pins:
        sources[literal >> 1] = f"(p{port}[{bit}] ^ 1'b{literal & 1})"
    for node, expression in node_expressions(model, sources, _net, faulty):
        yield f"wire n{node} = {expression};"


def _net(literal: int) -> str:
    node = literal >> 1
    return f"(~n{node})" if literal & 1 else f"n{node}"
