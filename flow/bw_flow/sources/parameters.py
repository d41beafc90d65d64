"""Turn a user's NAME=VALUE settings into Verilog literals that cannot be taken for code."""

import re
from collections.abc import Iterable

from bw_flow.errors import BenchError

_NUMBER = re.compile(r"-?\d[\d_]*(\.\d+)?|\d*'[sS]?[bodhBODH][0-9a-fA-F][0-9a-fA-F_]*", re.ASCII)
_PRINTABLE = re.compile(r"[ -~]*")
_SPECIAL_IN_A_STRING = re.compile(r'["\\`]')


def parse_parameters(settings: Iterable[str]) -> dict[str, str]:
    """Return the literal for each name. If a name is set twice, the last value holds."""
    literals = {}
    for setting in settings:
        name, _, value = setting.partition("=")
        if not (name and value):
            raise BenchError(f"bad parameter {setting!r}: write NAME=VALUE")
        literals[name] = _literal(name, value)
    return literals


def _literal(name: str, value: str) -> str:
    """Return a number as it is, and anything else as a string."""
    if _NUMBER.fullmatch(value):
        return value
    is_quoted = len(value) > 1 and value.startswith('"') and value.endswith('"')
    text = value[1:-1] if is_quoted else value
    if not _PRINTABLE.fullmatch(text) or _SPECIAL_IN_A_STRING.search(text):
        raise BenchError(f"bad value for parameter {name}: give a number, or plain text without quotes or backslashes")
    return f'"{text}"'
