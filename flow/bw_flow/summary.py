"""All that one command found. The terminal, JSON, JUnit and HTML views each show one `Summary`."""

from dataclasses import dataclass, field
from typing import Any

import msgspec
from msgspec import Struct

from bw_bench.result import FAILURES_SHOWN, FORMAT, Result
from bw_flow.closure.result import Closure
from bw_flow.prove.result import Proof
from bw_flow.store import sealed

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

    def extend(self, other: "Summary") -> None:
        self.runs += other.runs
        self.proofs += other.proofs
        self.closures += other.closures
        self.problems += other.problems

    @property
    def verdict(self) -> str:
        verdicts = {each.verdict for kind in (self.runs, self.proofs, self.closures) for each in kind}
        if "fail" in verdicts:
            return "fail"
        if self.problems or not verdicts:
            return "error"
        return next(verdict for verdict in ("unknown", "pass", "proven") if verdict in verdicts)

    def to_json(self) -> dict[str, Any]:
        """A lone run or proof stands for itself. Several are listed under their totals."""
        runs = [sealed(run) for run in self.runs]
        proofs = msgspec.to_builtins(self.proofs)
        if len(runs + proofs) == 1 and not (self.closures or self.problems):
            lone: dict[str, Any] = (runs + proofs)[0]
            return lone
        return {
            "format": FORMAT,
            "verdict": self.verdict,
            "vectors": sum(run.vectors for run in self.runs),
            "mismatches": sum(run.mismatches for run in self.runs),
            "exhaustive": bool(runs) and all(run.exhaustive for run in self.runs),
            "seed": self.runs[0].seed if runs else None,
            "latency": max((run.latency for run in self.runs), default=0),
            "failures": [failure for each in runs + proofs for failure in each["failures"]][:FAILURES_SHOWN],
            "diagnosis": [finding for run in self.runs for finding in run.diagnosis],
            "runs": runs,
            "proofs": proofs,
            "closures": msgspec.to_builtins(self.closures),
            "problems": msgspec.to_builtins(self.problems),
        }
