"""The errors that mean "could not run". They reach the user as one message and exit status 2."""

import shlex
from collections.abc import Sequence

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
        """Return the question, and below it a command for each choice: its flags between `before` and `after`."""
        lines = [f"{self.question}:"]
        for flags in self.choices:
            lines.append("  " + shlex.join([*before, *flags, *after]))
        return "\n".join(lines)


class TimeLimitError(BenchError):
    """A tool was stopped because its time ran out."""


class CompileError(BenchError):
    """A simulator refused the design."""
