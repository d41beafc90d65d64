"""How every command ends: print, write the files, and give the exit status."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from bw_flow.errors import BenchError
from bw_flow.files.writing import make_folder, write_atomically
from bw_flow.report import html, junit, terminal
from bw_flow.report import json as json_report
from bw_flow.results import store
from bw_flow.results.run import Result
from bw_flow.results.summary import Problem, Summary

_NO_BEARING = ("out", "as_json", "jobs", "waves", "strict")


class Output:
    """Gathers a command's summary. Its files carry a tag made from its flags, so no other command's are overwritten."""

    def __init__(self, name: str | None = None) -> None:
        context = click.get_current_context()
        flags = context.params
        self.summary = Summary(strict=flags.get("strict", True), typed=context.obj)
        self.folder: Path | None = flags["out"] and make_folder(flags["out"])
        self._as_json, self._fixed_name, self._command = flags["as_json"], name, context.info_name or ""
        bearing = {flag: value for flag, value in flags.items() if flag not in _NO_BEARING}
        text = json.dumps([self._command, bearing], sort_keys=True, default=lambda path: str(Path(path).resolve()))
        self.tag = hashlib.sha256(text.encode()).hexdigest()[:8]

    def say(self, text: str) -> None:
        """Text for people. With --json, standard output is kept for the JSON."""
        click.echo(text.encode(errors="replace").decode(), err=self._as_json)

    def save(self, content: object, name: str) -> None:
        if self.folder:
            write_atomically(self.folder / f"{name}.json", json.dumps(content) + "\n")
            self.say(f"  Result: {self.folder / name}.json")

    def stem(self, label: str, rtl: str, seed: int, shard: tuple[int, int] = (1, 1)) -> str:
        """The name of one run's files. A run of edited sources gets another."""
        part = "-shard{}of{}".format(*shard) if shard[1] > 1 else ""
        return f"{store.slug(label)}-seed{seed}{part}-{self.tag}-{rtl[:8]}"

    def add(self, run: Result) -> None:
        self.summary.runs.append(run)
        self.say(terminal.run_text(run))
        self.save(
            json_report.of_run(run), self.stem(run.label, run.rtl, run.seed, (run.parts[0].shard, run.parts[0].shards))
        )
        if run.interrupted:
            raise KeyboardInterrupt

    @contextmanager
    def gathering(self, label: str | None = None) -> Iterator[None]:
        """If the work ends early, what was found is still reported, and no older report is left to look current."""
        try:
            yield
        except (KeyboardInterrupt, Exception) as error:
            interrupted = isinstance(error, KeyboardInterrupt)
            self.summary.problems.append(
                Problem(label or f"bwmult {self._command}", "interrupted" if interrupted else str(error))
            )
            with suppress(BenchError):
                self._write_reports()
            if interrupted and self._as_json:
                click.echo(json.dumps(json_report.of_summary(self.summary)))
            raise

    def finish(self) -> int:
        self._write_reports()
        for line in terminal.settle_lines(self.summary):
            self.say(line)
        if self._as_json:
            click.echo(json.dumps(json_report.of_summary(self.summary)))
        return self.summary.status

    def _write_reports(self) -> None:
        if not self.folder:
            return
        earlier = next(self.folder.glob(f"*-{self.tag}.xml"), None)
        label = next((each.label for each in self.summary.checks), "error")
        name = self._fixed_name or f"{store.slug(label)}-{self._command}-{self.tag}"
        write_atomically(self.folder / f"{name}.xml", junit.render(self.summary))
        write_atomically(self.folder / f"{name}.html", html.render(self.summary))
        if earlier and earlier.stem != name:  # the same command's, under another label: CI must not take it as current
            for suffix in (".xml", ".html"):
                earlier.with_suffix(suffix).unlink(missing_ok=True)
        self.say(f"Report: {self.folder / name}.html")
