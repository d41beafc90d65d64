"""Shortens a list of coverage points: one entry for the toggles of a signal, or the lines of a file."""

import re
from collections import defaultdict
from itertools import groupby

_TOGGLE = re.compile(r"(?P<name>.+?)(?:\[(?P<number>-?\d+)\])? (?P<direction>[01]->[01])")
_LINE = re.compile(r"(?P<name>.+):(?P<number>\d+)")


def grouped(measure: str, points: list[str]) -> list[str]:
    if measure == "lines":
        return [f"{name}: {_spans(numbers)}" for name, numbers in _numbers(_LINE, points).items()]
    if measure != "toggles":
        return points
    rising, falling = (_numbers(_TOGGLE, [p for p in points if p.endswith(way)]) for way in ("0->1", "1->0"))
    entries = []
    for name in sorted(rising | falling):
        ways = {"0->1": rising.get(name), "1->0": falling.get(name)}
        ways = {"both ways": ways["0->1"]} if ways["0->1"] == ways["1->0"] else ways
        parts = (f"[{_spans(bits)}] {way}" if bits else f" {way}" for way, bits in ways.items() if bits is not None)
        entries.append(name + ", ".join(parts))
    return entries


def _numbers(pattern: re.Pattern[str], points: list[str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = defaultdict(list)
    for match in filter(None, map(pattern.fullmatch, points)):
        found[match["name"]] += [int(match["number"])] if match["number"] else []
    return {name: sorted(numbers) for name, numbers in found.items()}


def _spans(numbers: list[int]) -> str:
    """1, 2, 3 and 7 are "1-3, 7"."""
    runs = ([number for _, number in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
