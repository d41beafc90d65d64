"""What a run observed, and the test that every cause must pass: it predicts all of that.

A run does not keep its outputs. It keeps some wrong ones, and a fingerprint that is a sum of hashes of all wrong ones.
So a model is tested by making the run's vectors again, and comparing its fingerprint with the run's.
"""

from functools import cached_property

from bw_bench.tally import Tally, Violation, fingerprint
from bw_flow.diagnosis.finding import Model
from bw_flow.sim.runner import Simulation
from bw_model.words import Block

_QUICK_TEST = 256
"""Most models fail on the first few wrong operations, which spares making the vectors again."""


class Evidence:
    """The tallies of all simulator processes of one run, taken together."""

    def __init__(self, simulation: Simulation) -> None:
        self.stimulus = simulation.stimulus
        self._shares = simulation.shares
        self.tallies = [tally for _blocks, tally in simulation.shares]
        self.vectors = sum(tally.vectors for tally in self.tallies)
        self.wrong = sum(tally.wrong for tally in self.tallies)
        self.failed = any(tally.failed for tally in self.tallies)
        self.gave_up = any(tally.gave_up for tally in self.tallies)
        failures = [failure for tally in self.tallies for failure in tally.failures]
        self.failures = sorted(failures, key=lambda failure: failure.block)

    @cached_property
    def violations(self) -> dict[str, Violation]:
        """Each rule of the handshake that was broken, with its first place and its total count, the earliest first."""
        by_rule: dict[str, list[Violation]] = {}
        for tally in self.tallies:
            for rule, violation in tally.violations.items():
                by_rule.setdefault(rule, []).append(violation)
        joined = {}
        for rule, violations in by_rule.items():
            first = min(violations, key=lambda violation: violation.block)
            joined[rule] = Violation(first.block, first.time_ns, count=sum(each.count for each in violations))
        order = sorted(joined, key=lambda rule: (joined[rule].block, joined[rule].time_ns or 0, rule))
        return {rule: joined[rule] for rule in order}

    @cached_property
    def output(self) -> str:
        """The first of the contract's outputs that went wrong, or else simply the first."""
        outputs = list(self.stimulus.contract.outputs)
        for name in outputs:
            if self.bits("wrong", name) or self.bits("unknown", name):
                return name
        return outputs[0]

    def bits(self, kind: str, output: str | None = None) -> int:
        """Return the mask of an output's bits that were ever "wrong", "unknown", "high" or "low"."""
        mask = 0
        for tally in self.tallies:
            mask |= tally.bits[output or self.output, kind]
        return mask

    @cached_property
    def kept(self) -> Block:
        """The wrong operations with their outputs. It has all of them, unless there were very many."""
        no_operations = self.stimulus.block(0)[:0]
        pieces = [no_operations | self.stimulus.contract.expected(no_operations)]  # It gives the columns.
        for tally in self.tallies:
            pieces += tally.kept
        return Block.join(pieces)

    @property
    def first_wrong_inputs(self) -> dict[str, int]:
        return {name: int(self.kept[name][0]) for name in self.stimulus.contract.inputs}

    @property
    def is_complete(self) -> bool:
        return self.vectors == self.stimulus.total

    @property
    def keeps_the_handshake(self) -> bool:
        """Every operation got its answer by the rules, whether or not that was right."""
        return not self.gave_up and not self.violations

    def predicted_by(self, model: Model) -> bool:
        """Tell whether a model gives every output of the run, the right ones too."""
        if not self.stimulus.contract.stateful:
            known = self.kept[:_QUICK_TEST]
            if (model(known) != known["p"]).any():
                return False
        return all(self._share_is_predicted(model, blocks, tally) for blocks, tally in self._shares)

    def _share_is_predicted(self, model: Model, block_numbers: range, tally: Tally) -> bool:
        vectors_left = tally.vectors
        wrong_count = 0
        total_fingerprint = 0
        for number in block_numbers:
            if vectors_left == 0:
                break
            block = self.stimulus.block(number)[:vectors_left]
            wrong = self._wrong_under(model, block)
            vectors_left -= len(block)
            wrong_count += len(wrong)
            total_fingerprint += fingerprint(wrong)
            if wrong_count > tally.wrong:
                return False
        return total_fingerprint == tally.fingerprint

    def _wrong_under(self, model: Model, block: Block) -> Block:
        """Return the operations of a block that the model gets wrong, with its outputs."""
        outputs = model(block)
        answers = self.stimulus.contract.model()(block)
        is_wrong = outputs != answers.expected["p"]
        if answers.other:
            is_wrong &= outputs != answers.other["p"]
        wrong: Block = (block | Block({"p": outputs}))[is_wrong]
        return wrong
