"""The manual's commands work as they are written, its links resolve, and its version is the package's.

A page is followed as a reader would follow it, from top to bottom in one shell:

- A code block that is introduced by "Save this as `NAME`:" is written to that file.
- In a `console` block, each line that starts with "$ " is run, and the lines below it must appear in its output, in
  that order. Spacing does not count, and "..." stands for any text.
- A command must exit with 0, unless the page goes on with `echo $?` and shows another status.
"""

import os
import re
import subprocess
import sys
import tomllib
from dataclasses import dataclass, field
from pathlib import Path

import pytest

from bw_flow.tools import toolchain
from tests.support.paths import ROOT

CODE_BLOCK = re.compile(
    r"(?P<introduction>[^\n]*)\n\n```(?P<language>\w*)\n(?P<text>.*?)^```", re.DOTALL | re.MULTILINE
)
SECONDS_FOR_A_COMMAND = 300

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("examples/**/*.md")),
    *sorted(ROOT.glob("rtl/*.md")),
]


@dataclass
class Command:
    line: str
    shown_output: list[str] = field(default_factory=list)
    status: int = 0


class Shell:
    """Runs one command at a time in bash, and carries the folder and the exported variables over to the next."""

    def __init__(self, folder, environment):
        self.folder = folder
        self._environment = environment
        self._state_file = folder / ".shell-state"

    def run(self, line):
        script = f'{line}\nstatus=$?\nenv -0 > "$0"\nexit $status'
        done = subprocess.run(
            ["bash", "-c", script, self._state_file],
            cwd=self.folder,
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=SECONDS_FOR_A_COMMAND,
        )
        variables = self._state_file.read_text().rstrip("\0").split("\0")
        self._environment = dict(variable.split("=", 1) for variable in variables)
        self.folder = Path(self._environment["PWD"])
        return done


@pytest.fixture
def shell(tmp_path):
    """A shell in a stand-in for a clone, in which make finds the Python packages already installed."""
    for name in ("Makefile", "pyproject.toml", "requirements.txt", "examples", "rtl", "tb"):
        (tmp_path / name).symlink_to(ROOT / name)
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "bin").symlink_to(Path(sys.executable).parent)
    (tmp_path / ".venv" / ".ready").touch()

    # The variables of the make that runs these tests must not reach the makes that the pages run.
    kept = ("HOME", "LANG", "LD_LIBRARY_PATH", "XDG_CACHE_HOME", "BWMULT_CACHE", "BWMULT_NO_FETCH")
    environment = {name: os.environ[name] for name in kept if name in os.environ}
    environment["PATH"] = os.pathsep.join([str(toolchain.require("iverilog").parent), os.environ["PATH"]])
    environment["TMPDIR"] = str(tmp_path)
    return Shell(tmp_path, environment)


def commands_in(console_block):
    commands = []
    lines = iter(console_block.splitlines())
    for line in lines:
        if line == "$ echo $?":
            commands[-1].status = int(next(lines))
        elif line.startswith("$ "):
            commands.append(Command(line.removeprefix("$ ")))
        else:
            commands[-1].shown_output.append(line)
    return commands


def with_single_spaces(line):
    return " ".join(line.split())


def first_missing_line(shown_lines, output):
    """Return the first line that the page shows and the output lacks, or None if all are there in order."""
    unread_lines = (with_single_spaces(line) for line in output.splitlines())
    for shown in shown_lines:
        if shown.strip() == "...":
            continue
        pattern = ".*".join(re.escape(part) for part in with_single_spaces(shown).split("..."))
        if not any(re.fullmatch(pattern, line) for line in unread_lines):
            return shown
    return None


def check_command(command, shell):
    done = shell.run(command.line)
    transcript = f"$ {command.line}\n{done.stdout}"
    assert done.returncode == command.status, transcript
    assert first_missing_line(command.shown_output, done.stdout) is None, transcript


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/guides/myhdl.md"])
def test_the_commands_work_as_the_page_shows(page, shell):
    text = (ROOT / page).read_text()
    commands_seen = 0
    for block in CODE_BLOCK.finditer(text):
        file_to_save = re.search(r"Save this as `(.+)`:$", block["introduction"])
        if file_to_save:
            (shell.folder / file_to_save[1]).write_text(block["text"])
        elif block["language"] == "console":
            for command in commands_in(block["text"]):
                commands_seen += 1
                if not command.line.startswith("make test"):  # it would run this test again
                    check_command(command, shell)

    prompts = re.findall(r"^ *\$ (?!echo \$\?)", text, re.MULTILINE)
    assert prompts
    assert commands_seen == len(prompts), "a command stands outside a console block, so it was not run"


def prose_of(page):
    """Return the text of a Markdown file without its fenced code blocks."""
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors_of(page):
    """Return the anchors that GitHub gives to the headings of a page."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def relative_links_of(page):
    links = re.findall(r"\]\(([^)\s]+)\)", prose_of(page))
    return [link for link in links if "://" not in link]


def resolves(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    if not target.exists():
        return False
    return not anchor or anchor in anchors_of(target)


def test_every_relative_link_resolves():
    broken = []
    for page in PAGES:
        for link in relative_links_of(page):
            if not resolves(link, page):
                broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert not broken, "\n".join(broken)


def test_the_newest_version_in_the_changelog_is_that_of_the_package_and_the_fusesoc_core():
    newest = re.search(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text(), re.MULTILINE)[1]
    assert newest == tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert f"name: ::bw_mult:{newest}\n" in (ROOT / "bw_mult.core").read_text()
