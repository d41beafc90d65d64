"""All that one command found. The terminal, JSON, JUnit and HTML views each show one `Summary`."""

from dataclasses import dataclass, field

from msgspec import Struct

from bw_flow.results.closure import Closure
from bw_flow.results.proof import Proof
from bw_flow.results.run import CaseResult, Result

EXIT_STATUS = {"pass": 0, "proven": 0, "fail": 1, "error": 2, "unknown": 3}


class Problem(Struct, frozen=True):
    """A configuration that could not be run, among others that could."""

    label: str
    error: str


@dataclass
class Summary:
    runs: list[Result] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    closures: list[Closure] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    tests: list[CaseResult] = field(default_factory=list)

    def extend(self, other: "Summary") -> None:
        self.runs += other.runs
        self.proofs += other.proofs
        self.closures += other.closures
        self.problems += other.problems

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
