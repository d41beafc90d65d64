"""All that one command found. The terminal, JSON, JUnit and HTML views each show one `Summary`."""

from dataclasses import dataclass, field

from msgspec import Struct

from bw_flow.design.notes import Condition
from bw_flow.results.closure import Closure
from bw_flow.results.proof import Proof
from bw_flow.results.run import Result
from bw_flow.sim.workers import CaseResult

EXIT_STATUS = {"pass": 0, "proven": 0, "fail": 1, "error": 2, "unknown": 3}


class Problem(Struct, frozen=True):
    """A configuration that could not be run, among others that could."""

    label: str
    error: str


def conditions_of(each: Result | Proof) -> list[Condition]:
    return [note for note in each.notes if isinstance(note, Condition)]


@dataclass
class Summary:
    runs: list[Result] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    closures: list[Closure] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    tests: list[CaseResult] = field(default_factory=list)
    strict: bool = True
    typed: list[str] = field(default_factory=list)
    """The words of the command, after `bwmult`."""

    def extend(self, other: "Summary") -> None:
        self.runs += other.runs
        self.proofs += other.proofs
        self.closures += other.closures
        self.problems += other.problems

    @property
    def checks(self) -> list[Result | Proof]:
        return [*self.runs, *self.proofs]

    def undecided(self, each: Result | Proof) -> bool:
        """A pass that rests on a guess, or that leaves something out, counts only under --no-strict."""
        return self.strict and each.verdict in ("pass", "proven") and bool(conditions_of(each))

    @property
    def status(self) -> int:
        return EXIT_STATUS[self.verdict] or (3 if any(map(self.undecided, self.checks)) else 0)

    @property
    def verdict(self) -> str:
        verdicts = {each.verdict for kind in (self.runs, self.proofs, self.closures, self.tests) for each in kind} - {
            "skip"
        }
        if "fail" in verdicts:
            return "fail"
        if self.problems or not verdicts:
            return "error"
        return next(verdict for verdict in ("unknown", "pass", "proven") if verdict in verdicts)
