"""What a port's name suggests. The usual names of the controls are in `kinds.protocols`."""

import re

from bw_flow import kinds

_DONE = r"done|finish(ed)?|fin|complete(d)?|[om]?t?(valid|vld|val)(out|o)?|out(valid|vld)|dv|vout|stb"
_READY = r"(in|out|[ioms])?t?(ready|rdy)(in|out|[io])?|busy|idle|ack"
_UNSIGNED = r"uns(igned|gn)?|usgn"
_NEGATED = r"n|ni|no|n(rst|reset|en)|[as]?(rst|reset|clr)[nb]"

_ROLES_THAT_WIN = ("reset", "enable", "clock")
"""If a name suggests several roles, these come first: `rst_done` is a reset, and `clk_en` is an enable."""


def _snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()


def words(name: str) -> list[str]:
    """Split a name such as `inValid_2` into its words, here "in" and "valid"."""
    return re.findall(r"[a-z]+", _snake_case(name))


def has(name: str, pattern: str) -> bool:
    """Tell whether one whole word of the name matches a regular expression."""
    return any(re.fullmatch(pattern, word) for word in words(name))


def _tokens(name: str) -> set[str]:
    """Return the words and numbers of a name, without the parts that speak of a sign or a handshake."""
    tokens = set()
    for token in re.findall(r"[a-z]+|\d+", _snake_case(name)):
        tokens.update(re.split(r"(?:is|un)?signed|^tc|t?valid$|t?ready$", token))
    return tokens - {""}


def owner(name: str, a_port: str, b_port: str) -> str | None:
    """Return "a" or "b" if a name points to just that operand, as `x_valid` does to an operand `x`."""
    a_tokens = _tokens(a_port) | {"a"}
    b_tokens = _tokens(b_port) | {"b"}
    points_to_a = bool(_tokens(name) & (a_tokens - b_tokens))
    points_to_b = bool(_tokens(name) & (b_tokens - a_tokens))
    if points_to_a == points_to_b:
        return None
    return "a" if points_to_a else "b"


def operand_letter(name: str) -> str | None:
    """Return "a" or "b" for a name such as `a`, `B_in` or `op_a`, and otherwise None."""
    letters = set(words(name)) & {"a", "b"}
    return letters.pop() if len(letters) == 1 else None


def control_role(name: str) -> str | None:
    """Return the role in a handshake that its name gives to an input of one bit."""
    roles = [role for role, usual in kinds.CONTROL_ROLES.items() if usual.names and has(name, usual.names)]
    if not roles or says_signed(name):
        return None
    if says_ready(name) and "reset" not in roles:
        return None
    for role in _ROLES_THAT_WIN:
        if role in roles:
            return role
    return roles[0]


def says_done(name: str) -> bool:
    """Tell whether it names an output that marks a result."""
    return has(name, _DONE)


def says_ready(name: str) -> bool:
    """Tell whether it names an output that says if operands can be taken, or an input that says so of results."""
    return has(name, _READY)


def says_sum(name: str) -> bool:
    return has(name, r"acc\w*|macc?|sum|total")


def says_clear(name: str) -> bool:
    """Tell whether it names an input that starts a new sum."""
    return has(name, "s?(clr|clear)[nb]?|first|sload|restart")


def says_product(name: str) -> bool:
    return has(name, r"p|prod(uct)?|res(ult)?|mult?") and not has(name, "dbg|debug|raw|test")


def says_filter(name: str) -> bool:
    """Tell whether it names a module that uses products, and gives something else."""
    return has(name, r"fir|iir|filt(er)?|biquad|conv(olution)?|fft|dct|butterfly|pid|correlator")


def says_net(name: str) -> bool:
    """Tell whether a tool made the name, as with `n47`. Its number then says nothing of a bit's weight."""
    return bool(re.fullmatch(r"(?i)(n|net|g|w|_)_?\d+_?", name))


def says_signed(name: str) -> bool:
    """Tell whether it names an input that chooses between two's complement and unsigned."""
    return has(name, rf"(is|[abxy])?signed[abxy]?|tc[abxy]?|twos|{_UNSIGNED}")


def says_only_signed(name: str) -> bool:
    """Tell whether the name of such an input leaves no doubt: no word of it may be an operand's, or deny another."""
    if has(name, "signed") and has(name, _UNSIGNED):
        return False
    return all(says_signed(word) or has(word, "i|in|n|is|op|mode|sel|en|mul|mult") for word in words(name))


def signed_level(name: str) -> int:
    """Return the level at which such an input chooses two's complement: 0 for `unsigned` or `signed_n`."""
    return int(has(name, _UNSIGNED) == has(name, "n"))


def active_level(name: str) -> int:
    """Return the level at which a control acts. A stall or a busy counts as an inverted enable or ready."""
    suffixes = words(name)[1:]
    is_low = has(name, _NEGATED) or "l" in suffixes
    # The b of `rst_b` is a bar, but the b of `valid_b` is the operand.
    if "b" in suffixes and not (says_done(name) or says_ready(name)):
        is_low = True
    if has(name, "stall|hold|busy"):
        is_low = not is_low
    return 0 if is_low else 1
