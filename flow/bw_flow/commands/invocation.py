"""One call of a `bwmult` command, as the steps of that command see it."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Flags = dict[str, Any]
"""The value of each flag and argument of a command, by its name in bw_flow.cli. Most are None unless they are given."""

_NOT_IN_THE_TAG = ("out", "as_json", "jobs", "waves", "strict", "no_fix")
"""These flags do not change what a command finds."""


@dataclass(frozen=True)
class Invocation:
    command: str
    """The name of the command, such as "sim"."""
    flags: Flags
    words: list[str]
    """The words that were typed after `bwmult`."""
    flags_with_values: frozenset[str] = frozenset()
    """Each flag that takes the next word as its value, such as "--width"."""

    @property
    def tag(self) -> str:
        """A short hash of the command and its flags. In a file's name, it keeps other calls from overwriting it."""
        flags = {name: value for name, value in self.flags.items() if name not in _NOT_IN_THE_TAG}
        text = json.dumps([self.command, flags], sort_keys=True, default=_absolute)
        return hashlib.sha256(text.encode()).hexdigest()[:8]


def _absolute(path: Path) -> str:
    return str(Path(path).resolve())


def is_given(value: object) -> bool:
    """Return whether a flag with this value was given. A 0 counts. A switch that is off, or no values, do not."""
    return value is not None and value is not False and value != ()
