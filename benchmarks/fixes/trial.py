"""Run `bwmult sim` on the design of one seed, in this process, and judge its fix with the plain bench."""

import io
import json
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from benchmarks.fixes.design import Generated, generate
from benchmarks.fixes.multiplier import MOST_BITS
from benchmarks.fixes.truth import judge
from bw_flow import cli

_INTERRUPTED = 130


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
    output = io.StringIO()
    started = time.perf_counter()
    with redirect_stdout(output), redirect_stderr(io.StringIO()):
        status = cli.main(["sim", str(path), "--signs", design.signs, "--json", "--jobs=1"])
    seconds = time.perf_counter() - started
    if status == _INTERRUPTED:
        raise KeyboardInterrupt  # bwmult caught it, but it is meant for the whole survey
    result = json.loads(output.getvalue())
    fix = result.get("fix") or []
    search_seconds = (result.get("repair") or {}).get("seconds")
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
