"""The errors that mean "could not run". They reach the user as one message and exit status 2."""

import shlex
from collections.abc import Sequence

INTERNAL_FAULT = "a fault in bwmult itself, and not in the design"
"""How the message of any other exception begins."""


class BenchError(Exception):
    """Bad input, a missing tool, or a design that cannot be run to the end. The text names the cause."""


class AmbiguousError(BenchError):
    """The flags leave a choice that only the user can make. Each of `choices` is the further flags for one."""

    def __init__(self, question: str, choices: list[list[str]]) -> None:
        super().__init__(question, choices)
        self.question, self.choices = question, choices

    def __str__(self) -> str:
        return self.commands([])

    def commands(self, before: list[str], after: Sequence[str] = ()) -> str:
        return "\n  ".join([f"{self.question}:", *(shlex.join([*before, *flags, *after]) for flags in self.choices)])


class TimeLimitError(BenchError):
    """A tool was stopped because its time ran out."""


class CompileError(BenchError):
    """A simulator refused the design."""
