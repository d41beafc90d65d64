"""All that one command found. The terminal, JSON, JUnit and HTML views each show one `Summary`."""

from dataclasses import dataclass, field

from msgspec import Struct

from bw_flow.design.notes import Condition
from bw_flow.results.closure import Closure
from bw_flow.results.proof import Proof
from bw_flow.results.run import FixedLine, Result
from bw_flow.sim.workers import CaseResult

EXIT_STATUS = {"pass": 0, "proven": 0, "fail": 1, "error": 2, "unknown": 3}
"""The exit status of each verdict. A pass with conditions gets that of "unknown"."""
PASSING = ("pass", "proven")


class Problem(Struct, frozen=True):
    """A configuration that could not be run, among others that could."""

    label: str
    error: str


def conditions_of(*checks: Result | Proof) -> list[Condition]:
    """Return the notes of these runs and proofs that could hide a fault."""
    conditions = []
    for check in checks:
        conditions += [note for note in check.notes if isinstance(note, Condition)]
    return conditions


@dataclass
class Summary:
    runs: list[Result] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    closures: list[Closure] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    tests: list[CaseResult] = field(default_factory=list)
    """The tests in tb/ that the regression ran."""
    strict: bool = True
    """A pass with conditions does not get exit status 0."""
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

    @property
    def fix(self) -> list[FixedLine]:
        """The fix of the one check that has one, or else nothing."""
        return next((check.fix for check in self.checks if check.fix), [])

    def undecided(self, check: Result | Proof) -> bool:
        """Return whether a pass does not count, because it rests on a guess or leaves something out."""
        return self.strict and check.verdict in PASSING and bool(conditions_of(check))

    @property
    def verdict(self) -> str:
        """The worst verdict of all. A command that checked nothing is an error, and never a pass."""
        verdicts: set[str] = {check.verdict for check in self.checks}
        verdicts |= {closure.verdict for closure in self.closures}
        verdicts |= {test.verdict for test in self.tests if test.verdict != "skip"}
        if "fail" in verdicts:
            return "fail"
        if self.problems or not verdicts:
            return "error"
        if "unknown" in verdicts:
            return "unknown"
        return "pass" if "pass" in verdicts else "proven"

    @property
    def status(self) -> int:
        """The command's exit status."""
        if self.verdict in PASSING and any(self.undecided(check) for check in self.checks):
            return EXIT_STATUS["unknown"]
        return EXIT_STATUS[self.verdict]
