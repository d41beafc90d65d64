"""Inside the simulator: keep the tally of a test in tb/ that passes on all inputs, which spares the flow a run."""

from collections.abc import Iterable
from pathlib import Path

import bw_bench
from bw_bench import Bench, Stimulus
from bw_bench.operations import Operation
from bw_flow.sim.mailbox import ExhaustivePass, Mailbox


class _KeepingBench(Bench):
    async def check(self, operations: Iterable[Operation]) -> None:
        __tracebackhide__ = True
        await super().check(operations)
        if not isinstance(operations, Stimulus) or operations.kind != "exhaustive":
            return
        tally = self.scoreboard.tally
        if tally.vectors == operations.total and not tally.mismatches:
            kept = ExhaustivePass(self.contract.facts, self.protocol, operations.seed, tally, self.coverage.counts())
            Mailbox(Path.cwd(), worker=0).put("answer", kept)


def install() -> None:
    """Have the tests that are imported from now on get this bench."""
    vars(bw_bench)["Bench"] = _KeepingBench
