"""The errors that mean "could not run". They reach the user as one message and exit status 2."""


class BenchError(Exception):
    """Bad input, a missing tool, or a design that cannot be run to the end. The text names the cause."""


class TimeLimitError(BenchError):
    """A tool was stopped because its time ran out."""


class CompileError(BenchError):
    """A simulator refused the design."""
