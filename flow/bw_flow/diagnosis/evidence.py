"""What a run observed, and the test that every cause must pass: it predicts all of it."""

from functools import cached_property, reduce
from operator import or_

from bw_bench.tally import Violation, fingerprint
from bw_flow.diagnosis.finding import Model
from bw_flow.sim.runner import Simulation
from bw_model.words import Block


class Evidence:
    def __init__(self, simulation: Simulation) -> None:
        self.stimulus, self._shares = simulation.stimulus, simulation.shares
        self.tallies = tallies = [tally for _, tally in simulation.shares]
        self.vectors, self.wrong = sum(t.vectors for t in tallies), sum(t.wrong for t in tallies)
        self.failed, self.gave_up = any(t.failed for t in tallies), any(t.gave_up for t in tallies)
        self.failures = sorted((failure for t in tallies for failure in t.failures), key=lambda failure: failure.block)

    @cached_property
    def violations(self) -> dict[str, Violation]:
        """Each rule that was broken, at its first place in the stimulus, the earliest first."""
        found: dict[str, Violation] = {}
        for rule, seen in sorted(
            (item for t in self.tallies for item in t.violations.items()), key=lambda v: v[1].block
        ):
            found.setdefault(rule, Violation(seen.block, seen.time_ns)).count += seen.count
        return dict(sorted(found.items(), key=lambda item: (item[1].block, item[1].time_ns or 0, item[0])))

    @cached_property
    def output(self) -> str:
        """The first output that went wrong."""
        outputs = list(self.stimulus.contract.outputs)
        return next((name for name in outputs if self.bits("wrong", name) | self.bits("unknown", name)), outputs[0])

    def bits(self, kind: str, output: str | None = None) -> int:
        """The bits that were ever "wrong", "unknown", "high" or "low"."""
        return reduce(or_, (tally.bits[output or self.output, kind] for tally in self.tallies))

    @cached_property
    def kept(self) -> Block:
        """Wrong operations and their outputs: all of them, unless there were very many."""
        nothing = self.stimulus.block(0)[:0]
        pieces = (piece for tally in self.tallies for piece in tally.kept)
        return Block.join([nothing | self.stimulus.contract.expected(nothing), *pieces])

    def predicted_by(self, model: Model) -> bool:
        """Whether `model` gives every output of the run, the right ones too."""
        contract = self.stimulus.contract
        if not contract.stateful and (model(self.kept[:256]) != self.kept[:256]["p"]).any():
            return False
        for numbers, tally in self._shares:
            left, count, total = tally.vectors, 0, 0
            for number in numbers:
                if not left or count > tally.wrong:
                    break
                block = self.stimulus.block(number)[:left]
                got, answers = model(block), contract.model()(block)
                wrong = got != answers.expected["p"]
                wrong &= got != answers.other["p"] if answers.other else True
                faulty = (block | Block({"p": got}))[wrong]
                left, count, total = left - len(block), count + len(faulty), total + fingerprint(faulty)
            if total != tally.fingerprint or count > tally.wrong:
                return False
        return True
