"""The steps of `bwmult merge`: load the stored results, join them, and report the whole."""

from pathlib import Path

from bw_flow.commands.invocation import Invocation
from bw_flow.commands.reporter import Reporter
from bw_flow.errors import BenchError
from bw_flow.report import json, terminal
from bw_flow.results import store
from bw_flow.results.merge import merge

_MERGED_SUFFIX = "-merged"


def run(invocation: Invocation) -> int:
    """Run the command, and return its exit status."""
    reporter = Reporter(invocation)
    with reporter.gathering():
        files = []
        for path in invocation.flags["results"]:
            files += _result_files(path)
        merged = merge([(str(file), store.load(file)) for file in files])
        reporter.summary.runs.append(merged)
        reporter.say(terminal.run_text(merged))
        reporter.say(terminal.bins_text(merged))
        reporter.save(json.of_run(merged), f"{store.slug(merged.label)}-{reporter.tag}{_MERGED_SUFFIX}")
    return reporter.finish()


def _result_files(path: Path) -> list[Path]:
    """Return the files that one RESULT stands for. An earlier merge in a folder is left out, as it repeats the rest."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.rglob("*.json") if not file.stem.endswith(_MERGED_SUFFIX))
    if not files:
        raise BenchError(f"{path}: no results in this folder")
    return files
