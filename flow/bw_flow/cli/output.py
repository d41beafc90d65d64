"""How every command ends: print, write the files, and give the exit status."""

import json
from pathlib import Path

import click

from bw_flow.files import make_folder, write_atomically
from bw_flow.report import html, junit, terminal
from bw_flow.report import json as json_report
from bw_flow.results.summary import EXIT_STATUS, Summary


def say(text: str, as_json: bool) -> None:
    """Text for people. With --json, standard output is kept for the JSON."""
    click.echo(text.encode(errors="replace").decode(), err=as_json)


def save(content: object, path: Path) -> Path:
    write_atomically(make_folder(path.parent) / path.name, json.dumps(content) + "\n")
    return path


def deliver(summary: Summary, as_json: bool, out: Path | None, name: str, blocks: list[str] | None = None) -> int:
    """Print `blocks`, by default every detail, and write `name`.html and `name`.xml if there is a folder."""
    for block in terminal.details(summary) if blocks is None else blocks:
        say(block, as_json)
    if out:
        write_atomically(make_folder(out) / f"{name}.xml", junit.render(summary))
        write_atomically(out / f"{name}.html", html.render(summary))
        say(f"Report: {out / name}.html", as_json)
    if as_json:
        click.echo(json.dumps(json_report.of_summary(summary)))
    return EXIT_STATUS[summary.verdict]
