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
    """As the arguments of a contract."""
    return dict(zip(("a_signed", "b_signed"), SIGNS[word or "signed"], strict=True))


def sign_flags(a_signed: bool, b_signed: bool) -> list[str]:
    """What to add to other flags for a sign mode."""
    word = next(word for word, mode in SIGNS.items() if mode == (a_signed, b_signed))
    return [] if word == "signed" else ["--signs", word]


def in_each_mode(contract: Any) -> list[Any]:
    """The same contract with each pair of fixed signs, its own first."""
    fixed = {"same_signs": False} if getattr(contract, "same_signs", False) else {}
    others = [replace(contract, **fixed, **signs_of(word)) for word in SIGNS]
    return sorted(others, key=lambda other: other != contract)


def name_of_signs(a_signed: bool, b_signed: bool) -> str:
    return next(name for name, signs in SIGNS.items() if signs == (a_signed, b_signed))
