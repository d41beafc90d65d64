"""Split a .f file list into entries, and say what each option of the common simulators means here.

An option is followed, or is known to be harmless and ignored. Any other is an error, as it might change the design.
"""

import os
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from bw_flow.errors import BenchError
from bw_flow.files.reading import read_text

EntryKind = Literal["source", "list", "library", "include", "define", "parameter", "top", "timescale", "ignored"]

_WORD = re.compile(r'(?:"[^"]*"|\S)+')
_BLOCK_COMMENT = re.compile(r"(?<!\S)/\*.*?\*/", re.DOTALL)
_LINE_COMMENT_OR_CONTINUATION = re.compile(r"(^|\s)(//|#).*|\s\\$")

# Each pattern matches one word, and a group in it matches the value. Where that is empty, the next word is the value.
_WITH_ONE_VALUE: dict[EntryKind, str] = {
    "top": r"(?i:--?top(?:-module)?)(?:=(.*))?|-s",
    "timescale": r"(?i:--?timescale)(?:=(.*))?|\+(?:nc)?timescale\+(.*)",
    "include": r"(?i:-incdir)|-I(.*)",
    "define": r"(?i:-define)|-D(.*)",
    "parameter": r"-defparam|-[GP](.*)|-g([\w/]+=.*)|[-+](?:pvalue|parameter)\+(.*)",
    "list": r"-[fFc]|-file",
    "library": r"-[vy]",
    "ignored": r"-[loLW]|--?(?:Mdir|access|work|log|logfile|threads|prefix|(?:default-)?language|CFLAGS|LDFLAGS|libext"
    r"|cm|suppress|nowarn|debugi|build-jobs|unroll-count|(?:trace|coverage)-(?:depth|threads|max-\w+))",
}
# These take values that are joined by plus signs, as in +define+A+B=2.
_WITH_SEVERAL_VALUES: dict[str, EntryKind] = {"+incdir+": "include", "+define+": "define", "+libdir+": "library"}
# These take the next word only if it matches the pattern.
_WITH_OPTIONAL_VALUE = {"-j": r"\d+", "-assert": r"svaext|enable_diag"}
# These choose a language, warnings, outputs, or timing checks, which no simulator here makes.
_IGNORED_FLAG = re.compile(
    r"--?(?:sv|sverilog|v2k|v?(?:87|93|200[28x])|g(?:1995|20\d\d)(?:-\w+)?|gno-specify|mfcu|notimingchecks?|nospecify"
    r"|W.+|lint|lint-only|q|quiet|nocopyright|messages|notice|licqueue|full64|64bit|64|kdb|lca|incr|clean|R|Mupdate"
    r"|Mdir=.*|voptargs=\+acc\S*|(?:line)?debug\S*|trace\S*|coverage\S*|cc|exe|main|build|binary|public\S*|timing"
    r"|assert(?: \w+)?|O\d|j ?\d*)"
    r"|\+(?:v2k|sv|acc\S*|notimingchecks?|no_?notifier|nospecify|[\w-]+ext\+.*|(?:lint|warn|cover)(?:=.*)?|nowarn\S*"
    r"|vcs\+lic\S*)"
)


def entries(listing: Path) -> Iterator[tuple[EntryKind, str]]:
    """Yield the kind and the value of each entry in a file list. The value of an ignored option is its whole text."""
    words = deque(_words(listing))
    while words:
        word = words.popleft()
        if word in _WITH_OPTIONAL_VALUE and words and re.fullmatch(_WITH_OPTIONAL_VALUE[word], words[0]):
            word += f" {words.popleft()}"
        if word.startswith(("-", "+")):
            yield from _option(listing, word, words)
        else:
            yield "source", word


def locate(listing: Path, word: str) -> Path:
    """Return the path that a word in a file list stands for. It may hold $NAME or $(NAME), and backslashes.

    Tools disagree on what such a path is relative to, so the list's folder is tried and then the current one.
    """
    name = os.path.expandvars(re.sub(r"\$\((\w+)\)", r"${\1}", word))
    for spelling in (name, name.replace("\\", "/")):
        for folder in (listing.parent, Path()):
            if exists(folder / spelling):
                return folder / spelling
    return listing.parent / name


def exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 - Path.exists raises on a name that is too long


def place(listing: Path, word: str) -> str:
    """Return the file:line at which a word first comes in a file list, or just the file if it is not found."""
    for number, line in enumerate(read_text(listing).split("\n"), start=1):
        if word in line:
            return f"{listing}:{number}"
    return str(listing)


def _words(listing: Path) -> list[str]:
    """Return the words of a file list, without its comments. A line that is a path is one word, spaces and all."""
    words = []
    for line in _BLOCK_COMMENT.sub(" ", read_text(listing)).splitlines():
        line = _LINE_COMMENT_OR_CONTINUATION.sub("", line).strip()
        if line and exists(locate(listing, line)):
            words.append(line)
        else:
            words += [_unquoted(word) for word in _WORD.findall(line)]
    return [word for word in words if word]


def _unquoted(word: str) -> str:
    """Return the word without the quotes that only keep it together. Those of NAME="text" belong to the value."""
    word = word.replace('\\"', '"')
    word = re.sub(r"""='(".*")'$""", r"=\1", word)  # NAME='"text"' is how a shell would want it
    sets_a_string = re.fullmatch(r'[^"]*=".*"', word)
    return word if sets_a_string else word.replace('"', "")


def _option(listing: Path, word: str, rest: deque[str]) -> list[tuple[EntryKind, str]]:
    """Return the entries that one option makes. If its value is a word of its own, that is taken off `rest`."""
    for prefix, kind in _WITH_SEVERAL_VALUES.items():
        if word.startswith(prefix):
            values = word.removeprefix(prefix).split("+")
            return [(kind, value) for value in values if value]
    # A flag's pattern can also match an option with a value, as `trace\S*` does --trace-depth.
    if _IGNORED_FLAG.fullmatch(word) and not re.fullmatch(_WITH_ONE_VALUE["ignored"], word):
        return [("ignored", word)]
    return [_option_with_one_value(listing, word, rest)]


def _option_with_one_value(listing: Path, word: str, rest: deque[str]) -> tuple[EntryKind, str]:
    for kind, pattern in _WITH_ONE_VALUE.items():
        option = re.fullmatch(pattern, word)
        if not option:
            continue
        value = _value(listing, option, rest)
        if word == "-l" and value.endswith((".v", ".sv")):  # a library to Icarus, and a log to the others
            return "library", value
        if kind == "ignored":
            return kind, f"{word} {value}"
        return kind, value
    raise BenchError(f"{listing}: unknown option {word}. It might change the design, so take it out if it does not.")


def _value(listing: Path, option: re.Match[str], rest: deque[str]) -> str:
    """Return the value that is joined to the option, or else take the next word."""
    word = option[0]
    value = "".join(option.groups(default=""))  # at most one group has matched
    if not value and rest:
        value = rest.popleft()
    is_another_option = re.match(r"-|\+\w+\+", value) and not word.endswith("FLAGS")
    if not value or is_another_option:
        raise BenchError(f"{listing}: {word} needs a value")
    return value
