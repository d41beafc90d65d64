"""Examine many seeds on all cores, and print the counts and each violation."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.verdicts.properties import SUBCOMMANDS, Examined, Property, examine
from bw_flow.tools import process

SEEDS = range(1000)
FOLDER = Path("build/verdicts")


def main() -> None:
    survey(SEEDS, FOLDER, process.cores())


def survey(seeds: range, folder: Path, jobs: int) -> int:
    """Return the number of violations. Each is printed as it is found, and its design stays in the folder."""
    designs = []
    with ProcessPoolExecutor(jobs) as pool:
        for examined in pool.map(partial(examine, folder=folder), seeds):
            designs.append(examined)
            for check in examined.violations:
                print(f'seed {examined.seed} violates "{check.property.value}"')
                print(f"  exit status {check.outcome.status}: {check.outcome.command}", flush=True)
    _print_statuses(designs)
    _print_properties(designs)
    return sum(len(examined.violations) for examined in designs)


def _print_statuses(designs: list[Examined]) -> None:
    truths = Counter(examined.truth for examined in designs)
    print(f"\n{len(designs):,} designs: {truths['right']:,} right and {truths['wrong']:,} wrong.")
    print(f"{truths['unseen']:,} are left out, because the plain bench cannot see their planted fault.")
    print(f"\n{'exit status':<24}" + "".join(f"{status:>7}" for status in range(4)))
    for truth in ("right", "wrong"):
        for subcommand in SUBCOMMANDS:
            statuses = Counter(examined.statuses[subcommand] for examined in designs if examined.truth == truth)
            label = f"{truth} designs, {subcommand}"
            print(f"{label:<24}" + "".join(f"{statuses[status]:>7,}" for status in range(4)))


def _print_properties(designs: list[Examined]) -> None:
    tested: Counter[Property] = Counter()
    violated: Counter[Property] = Counter()
    for examined in designs:
        tested.update(check.property for check in examined.checks)
        violated.update(check.property for check in examined.violations)
    print(f"\n{'property':<64}{'commands':>10}{'violations':>12}")
    for each in Property:
        print(f"{each.value:<64}{tested[each]:>10,}{violated[each]:>12,}")
