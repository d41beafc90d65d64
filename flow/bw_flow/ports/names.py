"""What a port's name suggests."""

import re

_DONE = r"done|finish(ed)?|fin|complete(d)?|[om]?t?(valid|vld|val)(out|o)?|out(valid|vld)|dv|vout|stb"
_READY = r"(in|out|[ioms])?t?(ready|rdy)(in|out|[io])?|busy|idle|ack"
_UNSIGNED = r"uns(igned|gn)?|usgn"


def words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower())


def has(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words(name))


def tokens(name: str) -> set[str]:
    """Its words and numbers, without those that speak of a sign or a handshake."""
    found = re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower())
    return {part for token in found for part in re.split(r"(?:is|un)?signed|^tc|t?valid$|t?ready$", token) if part}


def owner(name: str, a: str, b: str) -> str | None:
    """ "a" or "b", if a port's name points to just one of the operands' ports."""
    own = [tokens(a) | {"a"}, tokens(b) | {"b"}]
    found = [
        operand for operand, mine, other in zip("ab", own, own[::-1], strict=True) if (mine - other) & tokens(name)
    ]
    return found[0] if len(found) == 1 else None


def says_done(name: str) -> bool:
    """An output that marks a result."""
    return has(name, _DONE)


def says_ready(name: str) -> bool:
    """An output that tells whether operands can be taken, or an input that tells the same of results."""
    return has(name, _READY)


def says_sum(name: str) -> bool:
    return has(name, r"acc\w*|macc?|sum|total")


def says_clear(name: str) -> bool:
    """An input that starts a new sum."""
    return has(name, "s?(clr|clear)[nb]?|first|sload|restart")


def says_product(name: str) -> bool:
    return has(name, r"p|prod(uct)?|res(ult)?|mult?") and not has(name, "dbg|debug|raw|test")


def says_filter(name: str) -> bool:
    """A module that uses products, and gives something else."""
    return has(name, r"fir|iir|filt(er)?|biquad|conv(olution)?|fft|dct|butterfly|pid|correlator")


def says_net(name: str) -> bool:
    """A name that a tool made, whose number says nothing of a bit's weight."""
    return bool(re.fullmatch(r"(?i)(n|net|g|w|_)_?\d+_?", name))


def says_signed(name: str) -> bool:
    """An input that selects two's complement, or unsigned."""
    return has(name, rf"(is|[abxy])?signed[abxy]?|tc[abxy]?|twos|{_UNSIGNED}")


def says_only_signed(name: str) -> bool:
    """Such a name, with no word in it that may be an operand's, and with no doubt of its level."""
    plain = all(says_signed(word) or has(word, "i|in|n|is|op|mode|sel|en|mul|mult") for word in words(name))
    return plain and not (has(name, "signed") and has(name, _UNSIGNED))


def signed_level(name: str) -> int:
    """The level at which such an input selects two's complement."""
    return int(has(name, _UNSIGNED) == has(name, "n"))


def active_level(name: str) -> int:
    """In the name of a valid or a ready, a b is the operand, and no bar."""
    bars = {"l"} if says_done(name) or says_ready(name) else {"b", "l"}
    low = has(name, r"n|ni|no|n(rst|reset|en)|[as]?(rst|reset|clr)[nb]") or bool(bars & {*words(name)[1:]})
    return int(low == has(name, "stall|hold|busy"))
