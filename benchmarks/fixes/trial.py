"""Run `bwmult sim` on the design of one seed, in this process, and judge its fix with the plain bench."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from benchmarks.fixes.design import Generated, generate
from benchmarks.fixes.multiplier import MOST_BITS
from benchmarks.fixes.truth import judge
from benchmarks.generated import bwmult


@dataclass(frozen=True)
class Examined:
    design: Generated
    path: Path
    status: int
    fix: list[dict[str, Any]]
    outcome: Literal["fixed", "no fix", "false fix"]
    run_seconds: float
    """The time of the command without its search."""
    search_seconds: float | None
    """It is None if there was no search."""


def examine(seed: int, folder: Path, most_bits: int = MOST_BITS) -> Examined:
    design = generate(seed, most_bits)
    path = design.write(folder)
    started = time.perf_counter()
    status, result, _ = bwmult("sim", str(path), "--signs", design.signs, "--json", "--jobs=1")
    seconds = time.perf_counter() - started
    fix = result.get("fix", [])  # A command that could not run has neither key.
    repair = result.get("repair")
    search_seconds = repair["seconds"] if repair else None
    return Examined(
        design=design,
        path=path,
        status=status,
        fix=fix,
        outcome=_outcome(design, path, fix),
        run_seconds=seconds - (search_seconds or 0),
        search_seconds=search_seconds,
    )


def _outcome(design: Generated, path: Path, fix: list[dict[str, Any]]) -> Literal["fixed", "no fix", "false fix"]:
    if not fix:
        return "no fix"
    lines = dict(enumerate(design.text.split("\n"), start=1))
    for edit in fix:
        if Path(edit["file"]).name != path.name or lines.get(edit["line"]) != edit["old"]:
            return "false fix"
        lines[edit["line"]] = edit["new"]
    truth = judge("\n".join(lines.values()), design.multiplier, random_vectors=1000, seconds=120)
    return "fixed" if truth == "right" else "false fix"
