"""The commands that state or settle the conditions of a pass."""

import shlex
from pathlib import Path

from msgspec.structs import replace

from bw_flow.design.notes import Condition, CutShort, NoLongChecks
from bw_flow.report import replay
from bw_flow.results.run import Result
from bw_flow.results.summary import Summary, conditions_of

HEADING = "To state or settle that:"
_MOST_COMMANDS = 20


def commands(summary: Summary) -> list[str]:
    """None unless all that was compared is right, and something was left out."""
    conditions = [condition for each in summary.checks for condition in conditions_of(each)]
    if summary.verdict not in ("pass", "proven") or not conditions:
        return []
    if summary.runs and summary.runs[0].merged:
        return _for_parts(summary.runs[0], conditions, summary.typed)[:_MOST_COMMANDS]
    words = summary.typed
    if any(isinstance(condition, CutShort | NoLongChecks) for condition in conditions):
        words = _without_time(words)
    return [with_flags(words, _flags(conditions))]


def with_flags(words: list[str], flags: list[str]) -> str:
    end = words.index("--") if "--" in words else len(words)
    return shlex.join(["bwmult", *words[:end], *flags, *words[end:]])


def _flags(conditions: list[Condition]) -> list[str]:
    return [word for flags in dict.fromkeys(tuple(condition.flags) for condition in conditions) for word in flags]


def _without_time(words: list[str]) -> list[str]:
    pairs = zip(words, ["", *words], strict=False)
    return [word for word, before in pairs if "--time" not in (word.partition("=")[0], before)]


def _for_parts(run: Result, conditions: list[Condition], typed: list[str]) -> list[str]:
    """The runs that a merge lacks go beside the first result. If any must be made again, all go to a new folder."""
    flags = _flags(conditions)
    parts = [replace(part, shard=number, shards=count) for part, number, count in run.absent_shards]
    first = next((Path(word) for word in typed[1:] if Path(word).exists()), Path())
    folder = first if first.is_dir() else first.parent
    if not parts or flags or any(part.vectors < part.planned for part in run.parts):
        parts, folder = [*run.parts, *parts], Path(f"{folder if folder.name else folder.resolve()}-again")
    return [f"{replay.of_part(run, part)} {shlex.join([*flags, '--out', str(folder)])}" for part in parts]
