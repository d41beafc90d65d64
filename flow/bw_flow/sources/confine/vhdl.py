"""What a submission in VHDL may do.

VHDL reaches the machine only through a file object or a foreign subprogram, and has no macros to hide the words for
them. That leaves a submission the files `input` and `output`, as long as it does not open them anew.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace

from bw_flow.design.sources import Source
from bw_flow.sources.confine.fence import RefusedError

_WAY_OUT = re.compile(r"(?i)(?<![a-z_])(?<![a-z_]\d)(file|file_open|foreign)\b")


class Extent(NamedTuple):
    """Where a design unit lies. An architecture has the name of its entity, and a body that of its package."""

    name: str
    source: str
    start: int
    end: int


def defused(source: Source, not_code: re.Pattern[str]) -> Source:
    """In comments and strings, each of those words is cut in two: `"file"` becomes `"f" & "ile"`.

    A string keeps its value. And if GHDL takes for code what `not_code` took for a comment, it finds no such word.
    """

    def cut(word: re.Match[str]) -> str:
        return f'{word[0][0]}" & "{word[0][1:]}'

    return replace(source, text=not_code.sub(lambda match: _WAY_OUT.sub(cut, match[0]), source.text))


def confined(sources: Sequence[Source], units: Sequence[Extent], needed: set[str]) -> tuple[Source, ...]:
    """The defused sources, less any unit that uses files and is not needed, such as a bench. Other use is refused."""
    kept: list[Source] = []
    for source in sources:
        text = source.text
        unneeded = [unit for unit in units if unit.source == source.name and unit.name not in needed]
        for unit in reversed(unneeded):
            body = text[unit.start : unit.end]
            if _WAY_OUT.search(body):
                # An empty package takes its place, for the library clauses before it. The lines stay.
                empty = f"package left_out_{len(kept)}_{unit.start} is end;" + "\n" * body.count("\n")
                text = text[: unit.start] + empty + text[unit.end :]
        if word := _WAY_OUT.search(text):
            line = text.count("\n", 0, word.start()) + 1
            raise RefusedError(f"{source.origin}:{line}", f"a submission may not use `{word[0].lower()}`")
        kept.append(replace(source, text=text))
    return tuple(kept)
