"""The runner, with its tools found and its progress shown."""

from collections.abc import Callable
from typing import TypeVar

from msgspec.structs import replace
from tqdm import tqdm

from bw_bench import runner
from bw_bench.design.interface import Dut
from bw_bench.design.model import Design
from bw_bench.errors import CompileError
from bw_bench.result import Result
from bw_bench.runner import Settings
from bw_bench.simulators import Simulator
from bw_bench.stimulus.plan import Plan
from bw_flow import tools

T = TypeVar("T")


def simulator(name: str) -> Simulator:
    return Simulator(name, tools.require(tools.SIMULATORS[name]), tools.cache())


def on_simulator(design: Design, name: str | None, work: Callable[[Simulator], T]) -> tuple[T, list[str]]:
    """Do `work` on the simulator that was asked for. If none was, use Icarus, or Verilator where Icarus cannot.

    If slang, which knows the whole language, has no doubts, then Icarus's refusal is no fault of the design.
    """
    try:
        return work(simulator(name or "icarus")), []
    except CompileError as refusal:
        if design.doubts:
            raise CompileError(design.doubts) from None
        if name:
            raise CompileError(f"{name} cannot compile the design:\n{refusal}") from None
        try:
            answer = work(simulator("verilator"))
        except CompileError as second:
            raise CompileError(f"Icarus cannot compile the design:\n{refusal}\nNor can Verilator:\n{second}") from None
        cause = str(refusal).splitlines()[0]
        return answer, [f"Icarus lacks a construct ({cause}), so this ran on Verilator, which cannot see x or z."]


def simulate(dut: Dut, plan: Plan, settings: Settings | None = None, sim: str | None = None) -> Result:
    chosen = settings or Settings()
    total = plan.size(plan.shard(*chosen.shard))
    with tqdm(total=total, desc=dut.label, unit=" vectors", unit_scale=True, leave=False, disable=None) as bar:

        def show(vectors: int) -> None:
            bar.update(vectors - bar.n)

        result, notes = on_simulator(dut.design, sim, lambda tool: runner.run(dut, plan, tool, chosen, show))
    return replace(result, notes=notes + result.notes)
