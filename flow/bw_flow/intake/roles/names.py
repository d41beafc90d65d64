"""What a port's name suggests."""

import re

_INPUTS = {
    "clock": r"[a-z]?(clk|clock)\w*|ck",
    "reset": r"[ans]{0,2}(rst|reset|clr|clear)[nb]?|res",
    "in_valid": r"[is]?t?(valid|vld|val)(in|i)?|in(valid|vld)|dv|vin|stb|nd",
    "start": r"start|go|begin|req(uest)?|trig(ger)?|st",
    "load": r"load|ld|init",
    "enable": r"n?(en[ab]?|enable|ce[a-z]?|clken|stall|hold)",
}
_DONE = r"done|finish(ed)?|fin|complete(d)?|[om]?t?(valid|vld|val)(out|o)?|out(valid|vld)|dv|vout"
_READY = r"(in|out|[ioms])?t?(ready|rdy)(in|out|[io])?|busy|idle|ack"
_UNSIGNED = r"uns(igned|gn)?|usgn"


def words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower())


def _has(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def input_role(name: str) -> str | None:
    if says_signed(name) or (says_ready(name) and not _has(name, _INPUTS["reset"])):
        return None
    if _has(name, _INPUTS["enable"]) and not _has(name, _INPUTS["reset"]):  # clk_en is no clock
        return "enable"
    return next((role for role, pattern in _INPUTS.items() if _has(name, pattern)), None)


def says_done(name: str) -> bool:
    """An output that marks a result."""
    return _has(name, _DONE)


def says_ready(name: str) -> bool:
    """An output that tells whether operands can be taken, or an input that tells the same of results."""
    return _has(name, _READY)


def says_stall(name: str) -> bool:
    return _has(name, "stall")


def says_sum(name: str) -> bool:
    return _has(name, r"acc\w*|macc?|sum|total")


def says_clear(name: str) -> bool:
    """An input that starts a new sum."""
    return _has(name, "s?(clr|clear)[nb]?|first|sload|restart")


def says_product(name: str) -> bool:
    return _has(name, r"p|prod(uct)?|res(ult)?|mult?") and not _has(name, "dbg|debug|raw|test")


def says_signed(name: str) -> bool:
    """An input that selects two's complement, or unsigned."""
    return _has(name, rf"(is|[abxy])?signed[abxy]?|tc[abxy]?|twos|{_UNSIGNED}")


def says_only_signed(name: str) -> bool:
    """Such a name, with no word in it that may be an operand's, and with no doubt of its level."""
    plain = all(says_signed(word) or _has(word, "i|in|n|is|op|mode|sel|en|mul|mult") for word in words(name))
    return plain and not (_has(name, "signed") and _has(name, _UNSIGNED))


def signed_level(name: str) -> int:
    """The level at which such an input selects two's complement."""
    return int(_has(name, _UNSIGNED) == _has(name, "n"))


def active_level(name: str) -> int:
    low = _has(name, r"n|ni|no|n(rst|reset|en)|[as]?(rst|reset|clr)[nb]") or bool({"b", "l"} & {*words(name)[1:]})
    return int(low == _has(name, "stall|hold|busy"))


def working_level(name: str) -> int:
    """The level at which an input is most likely to let the design multiply."""
    role, active = input_role(name), active_level(name)
    if role in ("enable", "in_valid") or says_ready(name):
        return active
    return 1 - active if role in ("reset", "start", "load") else 0
