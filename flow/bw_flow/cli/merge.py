"""`bwmult merge`."""

from pathlib import Path

import click

from bw_flow.cli.options import json_option, out_option, strict_option
from bw_flow.cli.output import Output
from bw_flow.errors import BenchError
from bw_flow.report import json, phrases, terminal
from bw_flow.results import store
from bw_flow.results.merge import merge

_SUFFIX = "-merged"


@click.command("merge")
@click.argument("results", metavar="RESULT...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@out_option()
@strict_option
@json_option
def command(results: tuple[Path, ...], **_: object) -> int:
    """Join the results of shards or seeds of one configuration. A RESULT is a JSON file, or a folder of them."""
    output = Output()
    with output.gathering():
        paths = [file for path in results for file in (_results_in(path) if path.is_dir() else [path])]
        merged = merge([(str(path), store.load(path)) for path in paths])
        output.summary.runs.append(merged)
        output.say(terminal.run_text(merged))
        output.say(f"  Bins:   {phrases.percent(merged.coverage.percent)} of {merged.coverage.total:,}")
        output.save(json.of_run(merged), f"{store.slug(merged.label)}-{output.tag}{_SUFFIX}")
    return output.finish()


def _results_in(folder: Path) -> list[Path]:
    """An earlier merge in the folder is left out: it holds the same vectors again."""
    files = sorted(file for file in folder.rglob("*.json") if not file.stem.endswith(_SUFFIX))
    if not files:
        raise BenchError(f"{folder}: no results in this folder")
    return files
