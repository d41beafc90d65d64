"""Examine many seeds on all cores, and print each miss and the counts by style."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.fixes.multiplier import MOST_BITS, STYLES
from benchmarks.fixes.trial import Examined, examine
from bw_flow.tools import process

SEEDS = range(200)
FOLDER = Path("build/fixes")


def main() -> None:
    survey(SEEDS, FOLDER, process.cores())


def survey(seeds: range, folder: Path, jobs: int, most_bits: int = MOST_BITS) -> int:
    """Return the number of false fixes. Each miss is printed as it is found, and its design stays in the folder."""
    designs = []
    with ProcessPoolExecutor(jobs) as pool:
        for examined in pool.map(partial(examine, folder=folder, most_bits=most_bits), seeds):
            designs.append(examined)
            if examined.outcome != "fixed":
                _print_miss(examined)
    single = [examined for examined in designs if len(examined.design.slips) == 1]
    print(f"\n{'style':<16}{'designs':>9}{'fixed':>7}{'rate':>7}{'false':>7}{'search/run':>12}{'longest':>10}")
    for style in STYLES:
        _print_row(style, [examined for examined in single if examined.design.style == style])
    _print_row("all, one slip", single)
    _print_row("all, two slips", [examined for examined in designs if len(examined.design.slips) == 2])
    return _count(designs, "false fix")


def _print_miss(examined: Examined) -> None:
    design = examined.design
    facts = f"{design.style}, {design.signs}, exit status {examined.status}"
    print(f"{examined.outcome}: {examined.path} ({facts}): {design.slip}", flush=True)
    for edit in examined.fix:
        print(f"  offered for line {edit['line']}: `{edit['new'].strip()}`", flush=True)


def _print_row(label: str, designs: list[Examined]) -> None:
    if not designs:
        return
    fixed = _count(designs, "fixed")
    row = f"{label:<16}{len(designs):>9,}{fixed:>7,}{fixed / len(designs):>7.0%}{_count(designs, 'false fix'):>7,}"
    searches = [(each.search_seconds, each.run_seconds) for each in designs if each.search_seconds is not None]
    if searches:
        ratio = median(search / run for search, run in searches)
        longest = max(search for search, _ in searches)
        row += f"{ratio:>11.1f}x{longest:>8.1f} s"
    print(row)


def _count(designs: list[Examined], outcome: str) -> int:
    return sum(examined.outcome == outcome for examined in designs)
