"""The words of a .f file list, and what each option of the common simulators means here."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.text import read_text

_WORD = re.compile(r'(?:"[^"]*"|\S)+')

# Each pattern takes one word. Its group is the value; where that is absent or empty, the next word is.
_WITH_VALUE = {
    "top": r"--?top(?:-module)?(?:=(.*))?|-s",
    "timescale": r"--?timescale(?:=(.*))?|\+timescale\+(.*)",
    "include": r"-I(.*)|-incdir",
    "define": r"-D(.*)|-define",
    "parameter": r"-[GP](.*)|-g(\w+=.*)|[-+](?:pvalue|parameter)\+(.*)",
    "list": r"-[fFc]|-file",
    "source": r"-[vy]",
    "idle": r"-[lojL]|--?(?:Mdir|access|work|log|logfile|threads|prefix|language|default-language|CFLAGS|LDFLAGS)",
}
_WITH_SEVERAL = {"+incdir+": "include", "+define+": "define", "+libdir+": "source"}
# These choose a language, warnings, outputs, or timing checks, which no simulator here makes.
_IDLE = re.compile(
    r"--?(?:sv|sverilog|v2k|g(?:1995|20\d\d)(?:-noconfig)?|W.*|q|quiet|nocopyright|full64|64bit|64|kdb|lca|debug\S*"
    r"|trace\S*|coverage\S*|cc|exe|build|binary|lint-only|timing|assert|O\d|j\d+|notimingchecks?|nospecify|mfcu)"
    r"|\+(?:v2k|sv|acc\S*|notimingchecks?|no_?notifier|nospecify|libext\+.*|[\w-]+ext\+.*|(?:lint|warn)=.*|vcs\+\S*)"
)


def entries(path: Path) -> Iterator[tuple[str, str]]:
    """Each kind of `_WITH_VALUE`, with its value. An "idle" one cannot change the design, and comes whole."""
    words = iter(_words(path))
    for word in words:
        if not word.startswith(("-", "+")):
            yield "source", word
        elif prefix := next(filter(word.startswith, _WITH_SEVERAL), None):
            yield from ((_WITH_SEVERAL[prefix], value) for value in word.removeprefix(prefix).split("+") if value)
        elif _IDLE.fullmatch(word):
            yield "idle", word
        else:
            yield _with_value(path, word, words)


def locate(path: Path, word: str) -> Path:
    """Tools disagree on what a path in a list is relative to, so try the list's folder and then ours."""
    name = os.path.expandvars(re.sub(r"\$\((\w+)\)", r"${\1}", word))
    spellings = [base / text for text in (name, name.replace("\\", "/")) for base in (path.parent, Path())]
    return next(filter(os.path.exists, spellings), spellings[0])


def _words(path: Path) -> list[str]:
    words = []
    for line in re.sub(r"(?<!\S)/\*.*?\*/", " ", read_text(path), flags=re.DOTALL).splitlines():
        line = re.sub(r"(^|\s)(//|#).*|\s\\$", "", line).strip()
        if line and os.path.exists(locate(path, line)):  # noqa: PTH110 - Path.exists raises on a name that is too long
            words.append(line)
        else:
            words += [_unquoted(word) for word in _WORD.findall(line)]
    return words


def _unquoted(word: str) -> str:
    """The quotes of NAME="text" belong to the value. Any others only keep a path together."""
    word = word.replace('\\"', '"')
    return word if re.fullmatch(r'[^"]*=".*"', word) else word.replace('"', "")


def _with_value(path: Path, word: str, rest: Iterator[str]) -> tuple[str, str]:
    for kind, pattern in _WITH_VALUE.items():
        if match := re.fullmatch(pattern, word):
            if not (value := next(filter(None, match.groups()), None) or next(rest, "")):
                raise BenchError(f"{path}: {word} needs a value")
            return kind, f"{word} {value}" if kind == "idle" else value
    raise BenchError(f"{path}: unknown option {word}. It might change the design, so take it out if it does not.")
