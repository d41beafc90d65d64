"""Read a run of `bwmult sim --json` that must have failed."""

import shlex


def causes(outcome):
    """Return the messages of the diagnosis as one text."""
    assert outcome.status == 1, outcome.err
    return " ".join(finding["message"] for finding in outcome.json["diagnosis"])


def replay_arguments(outcome):
    """Return the arguments of the command that the run offers as its replay."""
    _program, *arguments = shlex.split(outcome.json["replay"])
    return arguments
