"""The words of a .f file list, and what each option of the common simulators means here."""

import os
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.files.reading import read_text

_WORD = re.compile(r'(?:"[^"]*"|\S)+')

# Each pattern takes one word. Its group is the value; where that is absent or empty, the next word is.
_WITH_VALUE = {
    "top": r"(?i:--?top(?:-module)?)(?:=(.*))?|-s",
    "timescale": r"(?i:--?timescale)(?:=(.*))?|\+(?:nc)?timescale\+(.*)",
    "include": r"(?i:-incdir)|-I(.*)",
    "define": r"(?i:-define)|-D(.*)",
    "parameter": r"-defparam|-[GP](.*)|-g([\w/]+=.*)|[-+](?:pvalue|parameter)\+(.*)",
    "list": r"-[fFc]|-file",
    "library": r"-[vy]",
    "idle": r"-[loLW]|--?(?:Mdir|access|work|log|logfile|threads|prefix|(?:default-)?language|CFLAGS|LDFLAGS|libext|cm"
    r"|suppress|nowarn|debugi|build-jobs|unroll-count|(?:trace|coverage)-(?:depth|threads|max-\w+))",
}
_WITH_SEVERAL = {"+incdir+": "include", "+define+": "define", "+libdir+": "library"}
# These choose a language, warnings, outputs, or timing checks, which no simulator here makes.
_IDLE = re.compile(
    r"--?(?:sv|sverilog|v2k|v?(?:87|93|200[28x])|g(?:1995|20\d\d)(?:-\w+)?|gno-specify|mfcu|notimingchecks?|nospecify"
    r"|W.+|lint|lint-only|q|quiet|nocopyright|messages|notice|licqueue|full64|64bit|64|kdb|lca|incr|clean|R|Mupdate"
    r"|Mdir=.*|voptargs=\+acc\S*|(?:line)?debug\S*|trace\S*|coverage\S*|cc|exe|main|build|binary|public\S*|timing"
    r"|assert(?: \w+)?|O\d|j ?\d*)"
    r"|\+(?:v2k|sv|acc\S*|notimingchecks?|no_?notifier|nospecify|[\w-]+ext\+.*|(?:lint|warn|cover)(?:=.*)?|nowarn\S*"
    r"|vcs\+lic\S*)"
)
_OPTIONAL_VALUES = {"-j": r"\d+", "-assert": r"svaext|enable_diag"}


def entries(path: Path) -> Iterator[tuple[str, str]]:
    """Each "source" or kind of `_WITH_VALUE`, with its value. An "idle" option cannot change the design."""
    words = deque(_words(path))
    while words:
        word = words.popleft()
        if words and re.fullmatch(_OPTIONAL_VALUES.get(word, ""), words[0]):
            word += f" {words.popleft()}"
        if not word.startswith(("-", "+")):
            yield "source", word
        elif prefix := next(filter(word.startswith, _WITH_SEVERAL), None):
            yield from ((_WITH_SEVERAL[prefix], value) for value in word.removeprefix(prefix).split("+") if value)
        elif _IDLE.fullmatch(word) and not re.fullmatch(_WITH_VALUE["idle"], word):
            yield "idle", word
        else:
            yield _with_value(path, word, words)


def locate(path: Path, word: str) -> Path:
    """Tools disagree on what a path in a list is relative to, so try the list's folder and then ours."""
    name = os.path.expandvars(re.sub(r"\$\((\w+)\)", r"${\1}", word))
    spellings = [base / text for text in (name, name.replace("\\", "/")) for base in (path.parent, Path())]
    return next(filter(os.path.exists, spellings), spellings[0])


def place(path: Path, word: str) -> str:
    """The list's name, with the first line that has the word."""
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        if word in line:
            return f"{path}:{number}"
    return str(path)


def _words(path: Path) -> list[str]:
    words = []
    for line in re.sub(r"(?<!\S)/\*.*?\*/", " ", read_text(path), flags=re.DOTALL).splitlines():
        line = re.sub(r"(^|\s)(//|#).*|\s\\$", "", line).strip()
        if line and os.path.exists(locate(path, line)):  # noqa: PTH110 - Path.exists raises on a name that is too long
            words.append(line)
        else:
            words += filter(None, map(_unquoted, _WORD.findall(line)))
    return words


def _unquoted(word: str) -> str:
    """The double quotes of NAME="text" belong to the value, escaped or not. Any others only keep a path together."""
    word = re.sub(r"""='(".*")'$""", r"=\1", word.replace('\\"', '"'))
    return word if re.fullmatch(r'[^"]*=".*"', word) else word.replace('"', "")


def _with_value(path: Path, word: str, rest: deque[str]) -> tuple[str, str]:
    for kind, pattern in _WITH_VALUE.items():
        if match := re.fullmatch(pattern, word):
            value = next(filter(None, match.groups()), None) or (rest.popleft() if rest else "")
            is_option = re.match(r"-|\+\w+\+", value) and not word.endswith("FLAGS")
            if not value or is_option:
                raise BenchError(f"{path}: {word} needs a value")
            if word == "-l" and value.endswith((".v", ".sv")):  # a library to Icarus, and a log to the others
                return "library", value
            return kind, f"{word} {value}" if kind == "idle" else value
    raise BenchError(f"{path}: unknown option {word}. It might change the design, so take it out if it does not.")
