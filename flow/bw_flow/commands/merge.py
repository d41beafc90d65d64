"""The steps of `bwmult merge`: load the stored results, join them, and report the whole."""

from collections import Counter
from pathlib import Path

from bw_bench.save_format import Save
from bw_flow.commands.invocation import Invocation
from bw_flow.commands.reporter import Reporter
from bw_flow.errors import BenchError
from bw_flow.report import json, terminal
from bw_flow.results import saves, store
from bw_flow.results.merge import merge
from bw_flow.results.run import Result

_MERGED_SUFFIX = "-merged"


def run(invocation: Invocation) -> int:
    """Run the command, and return its exit status."""
    reporter = Reporter(invocation)
    with reporter.gathering():
        files = []
        for path in invocation.flags["results"]:
            files += _result_files(path)
        slugs: Counter[str] = Counter()
        for merged in _merged(files):
            reporter.summary.runs.append(merged)
            reporter.say(terminal.run_text(merged))
            reporter.say(terminal.bins_text(merged))
            slug = store.slug(merged.label)
            slugs[slug] += 1
            if slugs[slug] > 1:
                slug += f".{slugs[slug]}"
            reporter.save(json.of_run(merged), f"{slug}-{reporter.tag}{_MERGED_SUFFIX}")
        if len(reporter.summary.runs) > 1:
            reporter.say(terminal.table(reporter.summary))
    return reporter.finish()


def _merged(files: list[Path]) -> list[Result]:
    """Return the runs of `bwmult sim` as one result, and then a result for each design that a user's tests saved."""
    runs = []
    saved_tests = []
    for file in files:
        stored = store.load_any(file)
        if isinstance(stored, Save):
            saved_tests.append(stored)
        elif stored.is_of_saves:
            raise BenchError(f"{file} is a merge of saved tests, and cannot be merged again. Give their own folder.")
        else:
            runs.append((str(file), stored))
    of_runs = [merge(runs)] if runs else []
    return of_runs + saves.results_of(saved_tests)


def _result_files(path: Path) -> list[Path]:
    """Return the files that one RESULT stands for. An earlier merge in a folder is left out, as it repeats the rest."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.rglob("*.json") if not file.stem.endswith(_MERGED_SUFFIX))
    if not files:
        raise BenchError(f"{path}: no results in this folder")
    return files
