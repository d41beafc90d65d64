"""Refuse what a submission in VHDL may not do.

VHDL reaches the machine only through a file object or a foreign subprogram, and has no macros to hide the words for
them. That leaves a submission the files `input` and `output`, as long as it does not open them anew.
"""

import re
from collections.abc import Sequence

from msgspec.structs import replace

from bw_flow.design.sources import Source
from bw_flow.sources.confine.fence import RefusedError
from bw_flow.sources.vhdl.needed import needed_units
from bw_flow.sources.vhdl.text import NOT_CODE, design_units, with_empty_package

_FORBIDDEN_WORD = re.compile(r"(?i)(?<![a-z_])(?<![a-z_]\d)(file|file_open|foreign)\b")


def defused(source: Source) -> Source:
    """Return the source with each forbidden word in a comment or a string cut in two: `"file"` becomes `"f" & "ile"`.

    A string keeps its value. And if GHDL takes for code what we took for a comment, it finds no such word there.
    """

    def cut(word: re.Match[str]) -> str:
        return f'{word[0][0]}" & "{word[0][1:]}'

    def defuse(comment_or_string: re.Match[str]) -> str:
        return _FORBIDDEN_WORD.sub(cut, comment_or_string[0])

    return replace(source, text=NOT_CODE.sub(defuse, source.text))


def confined(sources: Sequence[Source], tops: list[str]) -> tuple[Source, ...]:
    """Return the defused sources as GHDL may see them, or refuse a forbidden word in them.

    A unit that `tops` do not need, such as a bench, may have such a word. It is then left out.
    """
    needed = needed_units(sources, tops)
    kept = []
    for number, source in enumerate(sources):
        text = source.text
        for unit in reversed(design_units(text)):  # from the end, so that the offsets of the others stay right
            if unit.primary_name not in needed and _FORBIDDEN_WORD.search(text[unit.start : unit.end]):
                text = with_empty_package(text, unit, name=f"left_out_{number}_{unit.start}")
        checked = replace(source, text=text)
        word = _FORBIDDEN_WORD.search(text)
        if word:
            raise RefusedError(checked.place(word.start()), f"a submission may not use `{word[0].lower()}`")
        kept.append(checked)
    return tuple(kept)
