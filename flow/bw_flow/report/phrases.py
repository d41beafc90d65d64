"""The sentences that the terminal and the HTML report share."""

import math
from collections import Counter
from typing import NamedTuple

from bw_bench.coverage import OWN_BINS
from bw_flow.design.notes import LeftOpen, Saturates, ShortSums
from bw_flow.diagnosis.causes.lines import Slip, SuspectLines, Wiring
from bw_flow.diagnosis.causes.scaling import Scaling
from bw_flow.diagnosis.causes.timing import Timing
from bw_flow.diagnosis.finding import Finding
from bw_flow.report import replay
from bw_flow.results.proof import Proof
from bw_flow.results.run import Failure, Result, Setup
from bw_flow.results.summary import PASSING, Summary
from bw_flow.text import wording

_TEST_VERDICTS = {"pass": "passed", "fail": "FAILED", "skip": "skipped"}
_BITS_IN_A_GROUP = 4


def headline(summary: Summary) -> str:
    """Return what stands beside a command's verdict: the outcome of its one run, or else a count of its checks."""
    verdicts: list[str] = [check.verdict for check in summary.checks]
    verdicts += [test.verdict for test in summary.tests]
    total = len(verdicts) + len(summary.problems)
    if total == 1 and summary.runs:
        text = run_headline(summary.runs[0])
    else:
        passed = sum(verdict in PASSING for verdict in verdicts)
        text = f"{passed} of {total} checks passed ({_work_done(summary)})"
    if summary.closures:
        text += f"; {_coverage_outcome(summary)}"
    return text


def _work_done(summary: Summary) -> str:
    counts = {
        "vector": sum(run.vectors for run in summary.runs),
        "proof": len(summary.proofs),
        "test": len(summary.tests),
    }
    return _counted(counts) or "none ran"


def _coverage_outcome(summary: Summary) -> str:
    verdicts = {closure.verdict for closure in summary.closures}
    if "fail" in verdicts:
        text = "coverage falls short of its thresholds"
    elif "unknown" in verdicts:
        text = "some coverage could not be measured"
    elif any(closure.notes for closure in summary.closures):
        text = "the coverage that could be measured meets its thresholds"
    else:
        text = "coverage meets its thresholds"
    excluded: Counter[str] = Counter()
    for closure in summary.closures:
        for measure in closure.measures:
            excluded[measure.name.removesuffix("s")] += measure.excluded_count
    if excluded.total():
        text += f" ({_counted(excluded)} excluded)"
    return text


def _counted(counts: dict[str, int]) -> str:
    """Return a list such as "128 vectors, 1 proof", without the things of which there are none."""
    return ", ".join(wording.count(number, noun) for noun, number in counts.items() if number)


def run_headline(run: Result) -> str:
    return f"{run.label}: {outcome(run)} ({extent(run)})"


def outcome(run: Result) -> str:
    """Return how many results were right or wrong."""
    results = f"{run.setup.contract_kind.noun}s"
    if not run.vectors:
        return "no result was compared"
    if not run.mismatches:
        all_right = f"{run.vectors:,} of {run.vectors:,} {results} are right"
        if run.verdict == "pass":
            return all_right
        if run.diagnosis:
            return f"{all_right}, but {run.diagnosis[0].in_short}"
        return f"{all_right}, but {'a test' if run.is_of_saves else 'a cocotb test'} failed"
    if run.verdict == "pass":
        return f"{run.vectors:,} {results} are within {run.max_error} of exact, and {run.mismatches:,} are inexact"
    if run.is_of_saves and not run.failures:
        return f"{run.vectors:,} {results} are within {run.max_error} of exact, but a test failed"
    if _is_only_mistimed(run):
        return f"{run.mismatches:,} of {run.vectors:,} results are wrong or mistimed"
    verb = "is" if run.mismatches == 1 else "are"
    return f"{run.mismatches:,} of {run.vectors:,} {results} {verb} wrong"


def _is_only_mistimed(run: Result) -> bool:
    """The search for a fix adds its findings after the verdict is printed, and they must not change its words."""
    causes = [finding for finding in run.diagnosis if not isinstance(finding, Slip | SuspectLines | Wiring)]
    if not causes:  # They may have taken the place of a mere pattern of wrong products.
        return not run.diagnosis
    return all(isinstance(finding, Timing) for finding in causes)


def extent(run: Result) -> str:
    """Return how much of the input space a run compared, such as "directed and random, shard 1/4, seed 1"."""
    if run.is_of_saves:
        return _extent_of_saves(run)
    facts = [_kind_of_stimulus(run)]
    if run.vectors < run.planned:
        facts.append("cut short")
    if any(isinstance(note, ShortSums) for note in run.remarks):
        facts.append("sums too short to overflow")
    if any(isinstance(note, LeftOpen) for note in run.remarks):
        facts.append("some left open by the model")
    first = run.parts[0]
    if len(run.parts) > 1:
        facts.append(f"{len(run.parts)} parts")
    elif first.shards > 1:
        facts.append(f"shard {first.shard}/{first.shards}")
    seeds = sorted({part.seed for part in run.parts})
    noun = "seeds" if len(seeds) > 1 else "seed"
    facts.append(f"{noun} {', '.join(map(str, seeds))}")
    return ", ".join(facts)


def _extent_of_saves(run: Result) -> str:
    facts = ["exhaustive"] if run.exhaustive else []
    if any(isinstance(note, LeftOpen) for note in run.remarks):
        facts.append("some left open by the model")
    return ", ".join([*facts, wording.count(len(run.parts), "saved test")])


def _kind_of_stimulus(run: Result) -> str:
    first = run.parts[0]
    if run.exhaustive:
        return "exhaustive"
    if first.kind == "listed":
        return "the pairs given"
    if first.kind == "exhaustive":
        return f"part of all {first.total:,} inputs"
    return "directed and random"


def tests(run: Result) -> str | None:
    """Return a run's tests by their verdicts, such as "corners, random passed; exhaustive skipped"."""
    groups = []
    for verdict, word in _TEST_VERDICTS.items():
        names = [test.name for test in run.tests if test.verdict == verdict]
        if names:
            groups.append(f"{', '.join(names)} {word}")
    return "; ".join(groups) or None


def own_bins(run: Result) -> list[str]:
    """Return each bin that the user's tests added, with its hits."""
    bins = run.coverage.bins.get(OWN_BINS, {})
    return [f"{name}: {wording.count(hits, 'hit')}" for name, hits in bins.items()]


def error_figures(run: Result) -> str | None:
    """Return the error statistics of a design that --max-error allows to be approximate, if it has any errors."""
    errors = run.errors
    if run.max_error is None or errors.worst == "0":
        return None
    text = (
        f"rate {100 * errors.rate:.4g}%, mean absolute {errors.mean_absolute:.6g}, "
        f"mean relative {100 * errors.mean_relative:.4g}%, worst {errors.worst}"
    )
    if run.parts[0].kind == "random":
        text += " (over this run's vectors, which favour corner cases)"
    return text


def next_step(run: Result) -> str | None:
    """Return a hint at what to run next, if there is one."""
    if run.is_of_saves:
        return None
    if _a_proof_would_help(run):
        return f"Not all 2^{run.setup.input_bits} inputs were tried. For a proof: {replay.prove(run.setup.arguments)}"
    if _may_be_approximate(run):
        return "All errors are small. If the design is meant to be approximate, `bwmult sim --max-error N` allows them."
    return None


def _a_proof_would_help(run: Result) -> bool:
    """Return whether a run passed on a sample of the inputs, and `bwmult prove` can take the design."""
    part = run.parts[0]
    is_exact = run.verdict == "pass" and not run.mismatches
    is_a_sample = not run.exhaustive and part.kind != "listed" and part.shards == 1
    is_provable = run.setup.is_provable and not any(isinstance(note, Saturates) for note in run.notes)
    return is_exact and is_a_sample and is_provable and part.simulator != "ghdl"


def _may_be_approximate(run: Result) -> bool:
    """Return whether a user's design failed only by errors that fit in the lower half of the result's bits."""
    is_a_users_design = run.setup.found is not None
    if run.max_error is not None or not is_a_users_design or not run.setup.contract_kind.has_small_errors:
        return False
    # A fault that was seen, such as an x or a late result, fails at any --max-error. Scaling has flags of its own.
    if any(finding.is_fact or isinstance(finding, Scaling) for finding in run.diagnosis):
        return False
    if run.mismatches == run.vectors:  # an approximation is exact now and then, and a wrong constant never is
        return False
    return 0 < int(run.errors.worst).bit_length() <= run.setup.contract["p_width"] // 2


class FailureWords(NamedTuple):
    operation: str
    expected: str
    got: str


def failure_words(failure: Failure, setup: Setup) -> FailureWords:
    """Return a failure in words. The values of a user's model are bit patterns, and so they are in hexadecimal."""
    got = _number(failure.got, failure.got_bits)
    if not setup.contract_kind.contract.hexadecimal:
        return FailureWords(_operation(failure), _number(failure.expected, failure.expected_bits), got)
    inputs = ", ".join(f"{name} = {int(value):#x}" for name, value in failure.inputs.items())
    if not _has_x_or_z(failure.got_bits):
        got = hex(int(failure.got))
    return FailureWords(f"{inputs}: {failure.output}", hex(int(failure.expected)), got)


def _operation(failure: Failure) -> str:
    """Return a product as "3 x 7", and any other operation as its inputs by name and the output that is wrong."""
    has_other_inputs = any(name not in ("a", "b") for name in failure.inputs)
    if has_other_inputs or (failure.inputs and failure.output != "p"):
        inputs = ", ".join(f"{name} = {value}" for name, value in failure.inputs.items())
        return f"{inputs}: {failure.output}"
    text = f"{failure.a} x {failure.b}"
    if failure.c:
        text += f" + {failure.c}"
    if failure.signs:
        text += f" ({failure.signs})"
    return text


def _number(decimal: str, bits: str) -> str:
    """Return a value such as "-3 (1111_1101)", or its bits alone if some are x or z."""
    groups: list[str] = []
    rest = bits
    while rest:
        groups.insert(0, rest[-_BITS_IN_A_GROUP:])
        rest = rest[:-_BITS_IN_A_GROUP]
    grouped = "_".join(groups)
    return grouped if _has_x_or_z(bits) else f"{decimal} ({grouped})"


def _has_x_or_z(bits: str) -> bool:
    return any(bit not in "01" for bit in bits)


def percent(value: float) -> str:
    """Return a percentage with up to two decimals. It is rounded down, so that 100% means all."""
    hundredths = math.floor(value * 100 + 1e-9)  # the small term keeps 0.29 * 100 from falling to 28
    return f"{hundredths / 100:g}%"


def fix_headline(run: Result) -> str:
    """Return the places of a run's fix, and the check that the fixed design has passed."""
    if not run.fix or not run.repair:
        return ""
    places = " and ".join(f"{line.file}:{line.line}" for line in run.fix)
    change = "this change" if len(run.fix) == 1 else "these changes"
    if run.repair.signs:
        change += f" and --signs {run.repair.signs}"
    return f"{places}. With {change}, {run.repair.evidence}."


def fix_rows(run: Result) -> list[str]:
    """Return each line of a fix as it is and as it should be, marked as in a patch."""
    rows = []
    for line in run.fix:
        rows += [f"- {line.old.expandtabs(4).strip()}", f"+ {line.new.expandtabs(4).strip()}"]
    return rows


def causes_of_a_proof(proof: Proof) -> list[Finding]:
    """Return the causes to show. Where a result is wrong, that says more than a cause fitted to so few vectors."""
    findings = proof.counterexample.diagnosis if proof.counterexample else []
    if not proof.failures:
        return findings
    return [finding for finding in findings if isinstance(finding, Slip | Wiring | SuspectLines)]
