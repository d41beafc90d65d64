"""`bwmult merge`."""

import json
from pathlib import Path

import click

from bw_bench.errors import BenchError
from bw_bench.files import make_folder, write_atomically
from bw_flow import store
from bw_flow.commands.options import json_option, out_option
from bw_flow.commands.output import deliver
from bw_flow.merge import merge
from bw_flow.summary import Summary
from bw_flow.views import phrases, terminal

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
        write_atomically(make_folder(out) / f"{name}.json", json.dumps(store.sealed(merged)) + "\n")
        text += f"\n  Result: {out / name}.json"
    return deliver(Summary([merged]), as_json, out, name, [text])


def _results_in(folder: Path) -> list[Path]:
    """An earlier merge in the folder is left out: it holds the same vectors again."""
    files = sorted(file for file in folder.rglob("*.json") if not file.stem.endswith(_SUFFIX))
    if not files:
        raise BenchError(f"{folder}: no results in this folder")
    return files
