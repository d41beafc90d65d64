"""The sentence for a design that shifts, rounds or saturates otherwise than it was said to."""

from typing import Any

from bw_flow.report import wording
from bw_flow.results.run import Finding
from bw_model.product import mode_name

_ROUNDS = {"floor": "down", "faithful": "faithfully"}


def message(found: Finding, stated: dict[str, Any]) -> str:
    """Without flags it says what the design does, and with them how that differs."""
    shift, rounds = found["shift"], _rounds(found)
    if stated["kind"] == "Fixed":
        parts = [f"shifts by {shift}, not by {stated['shift']}"] if shift != stated["shift"] else []
        parts += [f"rounds {rounds}, not {_rounds(stated)}"] if shift and rounds != _rounds(stated) else []
        if found["saturate"] != stated["saturate"]:
            parts.append("saturates, where it should wrap" if found["saturate"] else "wraps, where it should saturate")
    else:
        parts = [f"shifts by {shift}", f"rounds {rounds}"] if shift else []
        parts.append("saturates" if found["saturate"] else "wraps")
    signs = found["a_signed"], found["b_signed"]
    if signs != (stated["a_signed"], stated["b_signed"]):
        parts.append(f"multiplies as {mode_name(*signs)}")

    flags = [f"--shift {shift}"]
    flags += [] if found["round"] == "floor" else [f"--round {found['round']}"]
    flags += ["--saturate"] if found["saturate"] else []
    return f"it {wording.listing(parts)}. If that is meant, the flags are: {' '.join(flags)}{sign_flag(*signs)}"


def sign_flag(a_signed: bool, b_signed: bool) -> str:
    """What to add to other flags for a sign mode."""
    name = mode_name(a_signed, b_signed).replace(" x ", "-") if a_signed != b_signed else "unsigned"
    return "" if a_signed and b_signed else f" --signs {name}"


def _rounds(facts: dict[str, Any]) -> str:
    return _ROUNDS.get(facts["round"]) or str(facts["round"]).replace("-", " ")
