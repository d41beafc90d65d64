"""Shortens a list of coverage points, to one entry for the lines of a file or for the toggles of a signal."""

import re

_LINE = re.compile(r"(?P<name>.+):(?P<number>\d+)")
_TOGGLE = re.compile(r"(?P<name>.+?)(?:\[(?P<number>-?\d+)\])? [01]->[01]")
_RISE = "0->1"
_FALL = "1->0"


def grouped(measure: str, points: list[str]) -> list[str]:
    """Return the points of a measure in fewer entries. Only "lines" and "toggles" can be grouped."""
    if measure == "lines":
        return _lines_by_file(points)
    if measure == "toggles":
        return _toggles_by_signal(points)
    return points


def _lines_by_file(points: list[str]) -> list[str]:
    """Turn "m.v:3" and "m.v:4" into "m.v: 3-4"."""
    return [f"{file}: {_spans(lines)}" for file, lines in _numbers_by_name(_LINE, points).items()]


def _toggles_by_signal(points: list[str]) -> list[str]:
    """Turn "p[0] 0->1" and "p[1] 0->1" into "p[0-1] 0->1"."""
    rising = _numbers_by_name(_TOGGLE, [point for point in points if point.endswith(_RISE)])
    falling = _numbers_by_name(_TOGGLE, [point for point in points if point.endswith(_FALL)])
    entries = []
    for name in sorted(rising | falling):
        if rising.get(name) == falling.get(name):
            entries.append(name + _toggles(rising[name], "both ways"))
            continue
        directions = []
        if name in rising:
            directions.append(_toggles(rising[name], _RISE))
        if name in falling:
            directions.append(_toggles(falling[name], _FALL))
        entries.append(name + ", ".join(directions))
    return entries


def _toggles(bits: list[int], direction: str) -> str:
    """Return what follows a signal's name. A signal of one bit has no index."""
    index = f"[{_spans(bits)}]" if bits else ""
    return f"{index} {direction}"


def _numbers_by_name(pattern: re.Pattern[str], points: list[str]) -> dict[str, list[int]]:
    found: dict[str, list[int]] = {}
    for point in points:
        match = pattern.fullmatch(point)
        if not match:
            continue
        numbers = found.setdefault(match["name"], [])
        if match["number"]:
            numbers.append(int(match["number"]))
    return {name: sorted(numbers) for name, numbers in found.items()}


def _spans(numbers: list[int]) -> str:
    """Write 1, 2, 3 and 7 as "1-3, 7"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
