"""The four sign modes."""

from dataclasses import replace
from typing import Any

SIGNS = {
    "signed": (True, True),
    "unsigned": (False, False),
    "signed-unsigned": (True, False),
    "unsigned-signed": (False, True),
}
"""Whether a and b are signed, by the words of --signs."""


def signs_of(word: str | None) -> dict[str, Any]:
    """Return the arguments of a contract for a word of --signs. Without one, both operands are signed."""
    a_signed, b_signed = SIGNS[word or "signed"]
    return {"a_signed": a_signed, "b_signed": b_signed}


def name_of_signs(a_signed: bool, b_signed: bool) -> str:
    return next(word for word, signs in SIGNS.items() if signs == (a_signed, b_signed))


def sign_flags(a_signed: bool, b_signed: bool) -> list[str]:
    """Return the flags that ask for a sign mode. The default mode needs none."""
    word = name_of_signs(a_signed, b_signed)
    return [] if word == "signed" else ["--signs", word]


def in_each_mode(contract: Any) -> list[Any]:
    """Return the same contract with each pair of fixed signs, its own first."""
    no_sign_pin = {"same_signs": False} if getattr(contract, "same_signs", False) else {}
    contracts = [replace(contract, **no_sign_pin, **signs_of(word)) for word in SIGNS]
    return sorted(contracts, key=lambda other: other != contract)
