"""The errors that mean "could not run". They reach the user as one message and exit status 2."""

import re
import shlex
from collections.abc import Sequence
from itertools import pairwise

INTERNAL_FAULT = "a fault in bwmult itself, and not in the design"
"""The message for any other exception begins with these words."""


class BenchError(Exception):
    """Bad input, a missing tool, or a design that cannot be run to the end. The text names the cause."""


class AmbiguousError(BenchError):
    """The flags leave a choice that only the user can make. Each of `choices` is the further flags for one answer."""

    def __init__(self, question: str, choices: list[list[str]]) -> None:
        super().__init__(question, choices)
        self.question = question
        self.choices = choices

    def __str__(self) -> str:
        return self.commands(before=[])

    def commands(self, before: list[str], after: Sequence[str] = ()) -> str:
        """Return the question, and below it a command for each choice: its flags between `before` and `after`.

        A choice that adds nothing to `before` is left out, as that command has just led to this error.
        """
        commands = []
        for flags in self.choices:
            further = _not_yet_given(flags, before)
            if further:
                commands.append("  " + shlex.join([*before, *further, *after]))
        if not any(self.choices):
            return self.question
        if not commands:
            return _without_last_sentence(self.question)  # that sentence leads up to the commands
        return "\n".join([f"{self.question}:", *dict.fromkeys(commands)])


def _not_yet_given(flags: list[str], typed: list[str]) -> list[str]:
    """Return the words of those flags that were not typed already with the same value."""
    given = {word for word in typed if word.startswith("--")}
    given.update(f"{flag}={value}" for flag, value in pairwise(typed))
    options: list[list[str]] = []
    for word in flags:
        if word.startswith("--") or not options:
            options.append([])
        options[-1].append(word)
    further = []
    for option in options:
        if "=".join(option) not in given:
            further += option
    return further


def _without_last_sentence(text: str) -> str:
    earlier = re.match(r"(?s).*(\.(?= )|(?=\n))", text)
    return earlier[0] if earlier else text


class NoMultiplierError(AmbiguousError):
    """The top lacks the ports of a multiplier, or multiplies under no port mapping. There may be no choices."""


class TimeLimitError(BenchError):
    """A tool was stopped because its time ran out."""


class CompileError(BenchError):
    """A simulator refused the design."""
