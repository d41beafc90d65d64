"""What must hold of the verdicts on a generated design."""

import shlex
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path

from benchmarks.verdicts import command
from benchmarks.verdicts.command import Outcome
from benchmarks.verdicts.design import generate
from benchmarks.verdicts.plan import Plan
from benchmarks.verdicts.truth import what_is_wrong

SUBCOMMANDS = ("sim", "prove")


class Property(Enum):
    NO_FALSE_FAILURE = "no right design exits 1, even under a command that is offered"
    NO_FALSE_PASS = "no wrong design exits 0"
    USUAL_PASSES = "a right design with usual names exits 0"
    SETTLES = "the command that settles a condition exits 0"
    NO_CRASH = "bwmult does not crash"


@dataclass(frozen=True)
class Check:
    """One property, tested on the outcome of one command."""

    property: Property
    outcome: Outcome
    holds: bool


@dataclass
class Examined:
    seed: int
    truth: str
    """This is "right", "wrong", or "unseen" if the plain bench cannot see the planted fault."""
    statuses: dict[str, int] = field(default_factory=dict)
    """The exit status of each subcommand, with no flag but the signs."""
    checks: list[Check] = field(default_factory=list)

    @property
    def violations(self) -> list[Check]:
        return [check for check in self.checks if not check.holds]


def examine(seed: int, folder: Path) -> Examined:
    """Write the design of a seed into the folder, and test each property that applies to it."""
    design = generate(seed)
    broken_rule = what_is_wrong(design)
    if broken_rule and not design.fault:
        raise RuntimeError(f"seed {seed} has no planted fault, but in the plain bench {broken_rule}")
    if design.fault and not broken_rule:
        return Examined(seed, "unseen")

    examined = Examined(seed, "wrong" if broken_rule else "right")
    path = design.write(folder)
    for subcommand in SUBCOMMANDS:
        outcome = command.run(shlex.join(["bwmult", subcommand, str(path), "--signs", design.plan.signs]))
        examined.statuses[subcommand] = outcome.status
        examined.checks.append(Check(Property.NO_CRASH, outcome, not outcome.has_crashed))
        if broken_rule:
            examined.checks.append(Check(Property.NO_FALSE_PASS, outcome, outcome.status != 0))
        else:
            examined.checks += _of_a_right_design(design.plan, outcome)
    return examined


def _of_a_right_design(plan: Plan, outcome: Outcome) -> list[Check]:
    checks = [Check(Property.NO_FALSE_FAILURE, outcome, outcome.status != 1)]
    if _is_usual(plan) and not _is_a_limit_of_proofs(plan, outcome):
        checks.append(Check(Property.USUAL_PASSES, outcome, outcome.status == 0))

    has_conditions = outcome.status == 3 and outcome.verdict != "unknown"
    if has_conditions and not outcome.offered:
        checks.append(Check(Property.SETTLES, outcome, holds=False))
    for offered in outcome.offered:
        followed = command.run(offered)
        checks.append(Check(Property.NO_CRASH, followed, not followed.has_crashed))
        checks.append(Check(Property.NO_FALSE_FAILURE, followed, followed.status != 1))
        if has_conditions:
            checks.append(Check(Property.SETTLES, followed, followed.status == 0))
    return checks


def _is_usual(plan: Plan) -> bool:
    """Tell whether the ports have usual names, and are packed in a way that docs/reference/ports.md says is found."""
    if plan.packing == "word" and plan.a_width != plan.b_width:
        return False
    return plan.naming == "usual" and plan.packing != "split_product"


def _is_a_limit_of_proofs(plan: Plan, outcome: Outcome) -> bool:
    """Tell whether a proof fell short as docs/reference/proof.md says: of back-pressure, or of a varying latency."""
    if plan.handshake == "ready_valid":
        return outcome.verdict in ("proven", "unknown") and outcome.status == 3
    return plan.style == "early_exit" and outcome.verdict == "unknown"
