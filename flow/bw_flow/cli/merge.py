"""`bwmult merge`."""

from pathlib import Path

import click

from bw_flow.cli.options import json_option, out_option
from bw_flow.cli.output import deliver, save
from bw_flow.errors import BenchError
from bw_flow.report import json, phrases, terminal
from bw_flow.results import store
from bw_flow.results.merge import merge
from bw_flow.results.summary import Summary

_SUFFIX = "-merged"


@click.command("merge")
@click.argument("results", metavar="RESULT...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@out_option()
@json_option
def command(results: tuple[Path, ...], out: Path | None, as_json: bool) -> int:
    """Join the results of shards or seeds of one configuration. A RESULT is a JSON file, or a folder of them."""
    paths = [file for path in results for file in (_results_in(path) if path.is_dir() else [path])]
    merged = merge([(str(path), store.load(path)) for path in paths])
    name = store.slug(merged.label) + _SUFFIX
    coverage = merged.coverage
    text = f"{terminal.run_text(merged)}\n  Bins:   {phrases.percent(coverage.percent)} of {coverage.total:,}"
    if out:
        text += f"\n  Result: {save(json.of_run(merged), out / f'{name}.json')}"
    return deliver(Summary([merged]), as_json, out, name, [text])


def _results_in(folder: Path) -> list[Path]:
    """An earlier merge in the folder is left out: it holds the same vectors again."""
    files = sorted(file for file in folder.rglob("*.json") if not file.stem.endswith(_SUFFIX))
    if not files:
        raise BenchError(f"{folder}: no results in this folder")
    return files
