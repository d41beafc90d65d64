"""The commands that follow a pass with conditions.

Such a command either states what was guessed, as with `--tie sel=2`, or checks what was left out, as with a missing
shard. It then passes without conditions.
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from bw_flow.design.notes import (
    Condition,
    CutShort,
    MovedToVerilator,
    NoLongChecks,
    TiedAtAGuess,
    Unchecked,
    UnreachedBits,
)
from bw_flow.report import replay
from bw_flow.results.run import Result, Setup
from bw_flow.results.summary import PASSING, Summary, conditions_of
from bw_flow.text.encoding import as_command

HEADING = "To state or settle that:"
_MOST_COMMANDS = 20


def commands(summary: Summary) -> list[str]:
    """Return the commands that remove the conditions of a pass. There are none after any other outcome."""
    if summary.verdict not in PASSING:
        return []
    summary = replace(summary, runs=[run for run in summary.runs if not run.is_of_saves])  # we cannot run those again
    conditions = conditions_of(*summary.checks)
    if not conditions:
        return []
    unsettled = [run for run in summary.runs if conditions_of(run)]
    if unsettled and all(map(_needs_a_proof, unsettled)):
        return [_proof(run) for run in unsettled][:_MOST_COMMANDS]
    flags = _flags(conditions)
    if summary.runs and summary.runs[0].merged:
        return _for_a_merge(summary.runs[0], flags, summary.typed)[:_MOST_COMMANDS]
    if len(summary.checks) == 1 and any(isinstance(condition, TiedAtAGuess | Unchecked) for condition in conditions):
        flags += _other_guesses(summary.checks[0].setup, flags)
    words = summary.typed
    if any(isinstance(condition, CutShort | NoLongChecks) for condition in conditions):
        words = _without_time(words)
    return [with_flags(words, flags)]


def _other_guesses(setup: Setup, flags: list[str]) -> list[str]:
    """Return the flags for the guessed controls that `flags` lack. With fewer open ports, a search may find others."""
    stated_roles = {value.partition("=")[0] for flag, value in pairwise(flags) if flag == "--port"}
    further = []
    for control in setup.guessed_controls:
        if control.partition("=")[0] not in stated_roles:
            further += ["--port", control]
    return further


def _needs_a_proof(run: Result) -> bool:
    """Tell whether a run left bits of a sum unreached, in a design that `bwmult prove` takes."""
    if not any(isinstance(note, UnreachedBits) for note in run.notes):
        return False
    return run.setup.is_provable and run.max_error is None and run.parts[0].simulator != "ghdl"


def _proof(run: Result) -> str:
    """Return the command that proves a run's design. It states the guesses, and needs no flag about the vectors."""
    of_the_run = UnreachedBits | NoLongChecks | MovedToVerilator
    guesses = [condition for condition in conditions_of(run) if not isinstance(condition, of_the_run)]
    return with_flags(["prove", *run.setup.arguments], _flags(guesses))


def with_flags(words: list[str], flags: list[str]) -> str:
    """Return the command with these words and further flags. Those go before any "--", after which all is a PATH."""
    end = words.index("--") if "--" in words else len(words)
    return as_command(["bwmult", *words[:end], *flags, *words[end:]])


def _flags(conditions: list[Condition]) -> list[str]:
    """Return the flags of all conditions. Several runs may have the same condition, whose flags come once."""
    words: list[str] = []
    for flags in dict.fromkeys(tuple(condition.flags) for condition in conditions):
        words += flags
    return words


def _without_time(words: list[str]) -> list[str]:
    kept = []
    previous = ""
    for word in words:
        is_the_flag = word == "--time" or word.startswith("--time=")
        is_its_value = previous == "--time"
        if not is_the_flag and not is_its_value:
            kept.append(word)
        previous = word
    return kept


def _for_a_merge(run: Result, flags: list[str], typed: list[str]) -> list[str]:
    """Return the runs that a merge needs.

    If it only lacks some shards, those go in the folder of the others. If a part that is there must run again, all
    parts go to a new folder, as a merge of the old and the new ones would be refused.
    """
    folder = _folder_of_results(typed)
    parts = run.missing_parts
    only_lacks_shards = parts and not flags and not any(part.is_cut_short for part in run.parts)
    if not only_lacks_shards:
        parts = run.parts + parts
        named_folder = folder if folder.name else folder.resolve()  # "." has no name to add to
        folder = Path(f"{named_folder}-again")
    further_flags = as_command([*flags, "--out", str(folder)])
    return [f"{replay.of_part(run, part)} {further_flags}" for part in parts]


def _folder_of_results(typed: list[str]) -> Path:
    """Return the folder of the first RESULT that `bwmult merge` was given."""
    for word in typed[1:]:
        path = Path(word)
        if path.is_dir():
            return path
        if path.exists():
            return path.parent
    return Path()
