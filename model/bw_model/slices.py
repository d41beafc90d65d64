"""The one grammar for naming bits of ports, in the model, the bench and the command line.

    signal        = concatenation { "+" concatenation }     sum+carry
    concatenation = select { "," select }                   hi,lo      (the most significant first)
    select        = port [ "[" index [ ":" index ] "]" ]    word[7:4]

A concatenation may stand in braces, as in Verilog.
"""

import re
from collections.abc import Container
from typing import NamedTuple

_WITH_INDICES = re.compile(r"(?P<port>.+)\[(?P<left>-?\d+)(?::(?P<right>-?\d+))?\]")


class Select(NamedTuple):
    text: str
    """This is the select as it was written, for messages."""
    port: str
    indices: tuple[int, ...] = ()
    """It has no index for a whole port, one for a bit or an element, and two for a range."""


def parse_signal(text: str, ports: Container[str] = ()) -> list[list[Select]]:
    """Return the concatenations that are added up. Most signals have just one.

    A name in `ports` is taken as it stands, because an escaped Verilog name may hold any character.
    """
    if text in ports:
        return [[Select(text, text)]]
    return [_parse_concatenation(word.strip(), ports) for word in text.split("+")]


def _parse_concatenation(text: str, ports: Container[str]) -> list[Select]:
    if text in ports:
        return [Select(text, text)]
    return [parse_select(item.strip(), ports) for item in text.strip("{}").split(",")]


def parse_select(text: str, ports: Container[str] = ()) -> Select:
    match = _WITH_INDICES.fullmatch(text)
    if not match or text in ports:
        return Select(text, text)
    if match["right"] is None:
        return Select(text, match["port"], (int(match["left"]),))
    return Select(text, match["port"], (int(match["left"]), int(match["right"])))
