"""Where a command puts what it finds: on the terminal at once, and in the reports and the exit status at its end."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import click

from bw_flow.commands.error_text import error_text
from bw_flow.commands.invocation import Invocation
from bw_flow.errors import BenchError
from bw_flow.files.writing import make_folder, write_atomically
from bw_flow.report import html, junit, markdown, patch, summary_file, terminal
from bw_flow.report import json as json_report
from bw_flow.results import store
from bw_flow.results.proof import Proof
from bw_flow.results.run import FixedLine, Result
from bw_flow.results.summary import Problem, Summary
from bw_flow.text.encoding import as_json

_PATCH_HEADING = b"This fix was found by bwmult."


class Reporter:
    """Collects the `Summary` of one command, prints its parts as they come, and writes the files of --out."""

    def __init__(self, invocation: Invocation, report_name: str | None = None, has_section: bool = True) -> None:
        """`report_name` names the HTML and JUnit files. By default, they are named after the first design.

        With `has_section`, the command gets a section in summary.md.
        """
        flags = invocation.flags
        self.invocation = invocation
        self.summary = Summary(strict=flags.get("strict", True), typed=invocation.words)
        self.folder: Path | None = make_folder(flags["out"]) if flags["out"] else None
        self.tag = invocation.tag
        self._as_json = flags["as_json"]
        self._report_name = report_name
        self._has_section = has_section
        self._announced = ""

    def say(self, text: str) -> None:
        """Print text for people. With --json it goes to standard error, as standard output is kept for the JSON."""
        click.echo(text.encode(errors="replace").decode(), err=self._as_json)

    def print_json(self, content: object) -> None:
        """Print the command's one JSON object. Call it only under --json."""
        click.echo(as_json(content))

    def save(self, content: object, name: str) -> None:
        """Store a result as JSON, if there is an output folder."""
        if self.folder:
            write_atomically(self.folder / f"{name}.json", as_json(content) + "\n")
            self.say(f"  Result: {self.folder / name}.json")

    def save_section(self, text: str) -> None:
        """Make this Markdown the command's section of summary.md, if there is an output folder."""
        if self.folder and self._has_section:
            summary_file.put_section(self.folder, self.tag, text)

    def begin_section(self) -> None:
        """Withdraw the verdict of an earlier run, so that it does not look current if this one is killed."""
        text = "This command is still running, or it was stopped before it had a verdict."
        self.save_section(markdown.of_text("UNFINISHED", self.invocation.words, text))

    def stem(self, label: str, rtl: str, seed: int, shard: tuple[int, int] = (1, 1)) -> str:
        """Return the name of one run's files. `rtl` is the digest of the sources, so an edit gives another name."""
        number, count = shard
        part = f"-shard{number}of{count}" if count > 1 else ""
        return f"{store.slug(label)}-seed{seed}{part}-{self.tag}-{rtl[:8]}"

    def announce(self, check: Result | Proof) -> None:
        """Print the verdict of a check that is still to be added, so that it need not wait for the search for a fix."""
        self._announced = terminal.verdict_text(check)
        self.say(self._announced)

    def _say_the_rest(self, text: str) -> None:
        rest = text.removeprefix(self._announced).removeprefix("\n")
        self._announced = ""
        if rest:
            self.say(rest)

    def add_proof(self, proof: Proof) -> None:
        self.summary.proofs.append(proof)
        self._say_the_rest(terminal.proof_text(proof))
        if proof.counterexample and proof.counterexample.interrupted:
            raise KeyboardInterrupt

    def add(self, run: Result) -> None:
        """Print and store the result of a simulation. If that was interrupted, the command then ends too."""
        self.summary.runs.append(run)
        self._report(run)

    def amend(self, earlier: Result, run: Result) -> None:
        """Put a result in the place of one that was added before, and print it if it says more."""
        self.summary.runs[self.summary.runs.index(earlier)] = run
        if run != earlier:
            self._report(run)

    def _report(self, run: Result) -> None:
        self._say_the_rest(terminal.run_text(run))
        part = run.parts[0]
        self.save(json_report.of_run(run), self.stem(run.label, run.rtl, run.seed, (part.shard, part.shards)))
        if run.interrupted:
            raise KeyboardInterrupt

    @contextmanager
    def gathering(self, label: str | None = None) -> Iterator[None]:
        """Surround a command's work. If that ends early, report what was found, and then raise the error again.

        The reports are written even if nothing was found, so that no older one is left to look current.
        """
        label = label or f"bwmult {self.invocation.command}"
        self.begin_section()
        try:
            yield
        except KeyboardInterrupt:
            self._report_early_end(Problem(label, "interrupted"))
            if self._as_json:
                self.print_json(json_report.of_summary(self.summary))
            raise
        except Exception as error:
            self._report_early_end(Problem(label, error_text(error)))
            raise

    def finish(self) -> int:
        """Write the reports, print the last lines and the JSON, and return the exit status."""
        self._write_reports()
        for line in terminal.settle_lines(self.summary):
            self.say(line)
        if self._as_json:
            self.print_json(json_report.of_summary(self.summary))
        return self.summary.status

    def _report_early_end(self, problem: Problem) -> None:
        self.summary.problems.append(problem)
        with suppress(BenchError):  # the first error is the one to show
            self._write_reports()

    def _write_reports(self) -> None:
        if not self.folder:
            return
        earlier_reports = list(self.folder.glob(f"*-{self.tag}.xml"))
        name = self._report_name or self._name_after_first_design()
        write_atomically(self.folder / f"{name}.xml", junit.render(self.summary))
        write_atomically(self.folder / f"{name}.html", html.render(self.summary))
        self.save_section(markdown.of_summary(self.summary))
        # The same command may have reported under another label before. CI must not take that report as current.
        if earlier_reports and earlier_reports[0].stem != name:
            earlier_reports[0].unlink(missing_ok=True)
            earlier_reports[0].with_suffix(".html").unlink(missing_ok=True)
        self.save_patch(self.summary.fix, self._report_name or "fix")
        self.say(f"Report: {self.folder / name}.html")

    def save_patch(self, fix: list[FixedLine], name: str = "fix") -> None:
        """Write the patch, or remove the one that this command wrote before. A user's own file is left alone."""
        if not self.folder:
            return
        path = self.folder / f"{name}.patch"
        if path.exists() and not _begins_with(path, _PATCH_HEADING):
            path = self.folder / f"{name}-{self.tag}.patch"
        heading = _PATCH_HEADING + f" The command's tag is {self.tag}.\n".encode()
        content = patch.render(fix)
        if content:
            write_atomically(path, heading + content)
            self.say(f"Patch:  {path}")
        elif _begins_with(path, heading):
            path.unlink()

    def _name_after_first_design(self) -> str:
        checks = self.summary.checks
        label = checks[0].label if checks else "error"
        return f"{store.slug(label)}-{self.invocation.command}-{self.tag}"


def _begins_with(path: Path, heading: bytes) -> bool:
    return path.is_file() and path.read_bytes().startswith(heading)
