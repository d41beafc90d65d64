"""The capacitance, delay and energy of a library's cells. Yosys reads their logic, and drops these numbers."""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass
from statistics import fmean
from typing import Any

Group = defaultdict[str, list[Any]]
"""The values of each attribute, and the groups of each sort. Under "name" is what stands in its own brackets."""

_PASSED_OVER = r'"[^"]*"|/\*.*?\*/|//[^\n]*'
_HEAD = re.compile(rf'{_PASSED_OVER}|\b(cell|\w+_template)\s*\(\s*"?([^"()\s]+)"?\s*\)\s*\{{', re.DOTALL)
_STATEMENT = re.compile(
    rf'{_PASSED_OVER}|(\}})|(\w+)\s*(?::\s*("[^"]*"|[^;\s]*)|\(((?:"[^"]*"|[^)"])*)\)\s*(\{{)?)', re.DOTALL
)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}


class LacksError(Exception):
    """The text says what the library lacks for a figure of energy."""


@dataclass(frozen=True)
class Table:
    """A figure by the load on a pin, in pF, and the time that its input takes to change, in ns."""

    axes: list[tuple[bool, list[float]]]
    """For each, whether it is the load, and its points."""
    values: list[float]

    def __call__(self, load: float, slew: float) -> float:
        values = self.values
        for is_load, points in self.axes:
            size, x = len(values) // len(points), max(load if is_load else slew, points[0])
            k = min(bisect(points, x), len(points) - 1)
            part = (x - points[k - 1]) / (points[k] - points[k - 1]) if k else 1
            low, high = values[max(k - 1, 0) * size :], values[k * size :]
            values = [low[n] + part * (high[n] - low[n]) for n in range(size)]
        return values[0]


@dataclass(frozen=True)
class Pin:
    capacitance: float
    delays: dict[str, list[Table]]
    slews: dict[str, list[Table]]
    """Of an output, each by the input that makes it change, rising and falling."""
    energies: dict[str, list[Table]]
    """Inside the cell, in pJ a change, by the supply that gives it."""

    def energy(self, load: float, slew: float) -> float:
        return sum(fmean(table(load, slew) for table in tables) for tables in self.energies.values())


class Liberty:
    """One file. A cell is read only when it is asked for."""

    def __init__(self, text: str) -> None:
        self._text = text
        heads = _heads(text)
        self.cells = {head[2]: head.end() for head in heads if head[1] == "cell"}
        self._templates = {head[2]: head.end() for head in heads if head[1] != "cell"}
        self._library = _group(text[: min(self.cells.values(), default=0)], 0)[0]["library"][0]
        self._farads = self._unit("capacitive_load_unit", "f") / 1e-12
        self._seconds, volts = self._unit("time_unit", "s", "1ns") / 1e-9, self._unit("voltage_unit", "v", "1V")
        self._joules = self._farads * volts**2
        self.volts = self._number(self._library, "nom_voltage") * volts

    def pins(self, cell: str) -> dict[str, Pin]:
        groups = _group(self._text, self.cells[cell])[0]["pin"]
        return {name: self._pin(pin, cell) for pin in groups for name in re.findall(r"\w+", pin["name"][0])}

    def _pin(self, pin: Group, cell: str) -> Pin:
        delays, slews, energies = (defaultdict[str, list[Table]](list) for _ in range(3))
        for arc in pin["timing"]:
            for source in " ".join(arc["related_pin"]).split():
                delays[source] += self._tables(arc, self._seconds, "cell_rise", "cell_fall")
                slews[source] += self._tables(arc, self._seconds, "rise_transition", "fall_transition")
        for power in pin["internal_power"]:
            supply = "".join(power["related_pg_pin"])
            energies[supply] += self._tables(power, self._joules, "power", "rise_power", "fall_power")
        pin["capacitance"] += self._library["default_input_pin_cap"] if pin["direction"] == ["input"] else ["0"]
        filled = ({key: some for key, some in tables.items() if some} for tables in (delays, slews, energies))
        return Pin(self._number(pin, "capacitance", f" for an input of {cell}") * self._farads, *filled)

    def _tables(self, group: Group, unit: float, *sorts: str) -> list[Table]:
        found = []
        for table in (table for sort in sorts for table in group[sort]):
            place = self._templates.get(table["name"][0])
            template, axes = _group(self._text, place)[0] if place else Group(list), []
            for k in (k for k in "123" if template[f"variable_{k}"]):
                is_load = "capacitance" in template[f"variable_{k}"][0]
                scale = self._farads if is_load else self._seconds
                axes.append((is_load, _numbers(table[f"index_{k}"] or template[f"index_{k}"], scale)))
            found.append(Table(axes, _numbers(table["values"], unit)))
        return [table for table in found if table.values]

    def _number(self, group: Group, attribute: str, where: str = "") -> float:
        if not (numbers := _numbers(group[attribute])):
            raise LacksError(f"the library gives no {attribute}{where}")
        return numbers[0]

    def _unit(self, attribute: str, letter: str, default: str = "") -> float:
        text = next(iter(self._library[attribute]), default).lower()
        if not (match := re.fullmatch(rf'\s*([\d.]+)[\s,"]*([fpnum]?){letter}\s*', text)):
            raise LacksError(f"the library gives no {attribute}")
        return float(match[1]) * _PREFIXES[match[2]]


def inverters(text: str, among: Container[str]) -> dict[str, tuple[float, float]]:
    """The area and the input capacitance of each inverter among those cells, but for any that the file bans."""
    found = {}
    for head in _heads(text):
        if head[1] != "cell" or head[2] not in among:
            continue
        cell = _group(text, head.end())[0]
        pins = {"".join(pin["direction"]): pin for pin in cell["pin"]}
        if cell["dont_use"] == ["true"] or not {"input", "output"} <= pins.keys() or pins["output"]["three_state"]:
            continue
        name = pins["input"]["name"][0]
        if re.sub(r"[\s()]", "", "".join(pins["output"]["function"])) in (f"!{name}", f"{name}'"):
            found[head[2]] = sum(_numbers(cell["area"])), sum(_numbers(pins["input"]["capacitance"]))
    return found


def _heads(text: str) -> list[re.Match[str]]:
    return [match for match in _HEAD.finditer(text) if match[1]]


def _numbers(texts: list[str], scale: float = 1) -> list[float]:
    return [float(number) * scale for number in _NUMBER.findall("".join(texts[:1]))]


def _group(text: str, place: int) -> tuple[Group, int]:
    """The group whose body starts at `place`, and where it ends."""
    group = Group(list)
    while match := _STATEMENT.search(text, place):
        closing, name, value, arguments, opening = match.groups()
        place = match.end()
        if closing:
            break
        if opening:
            inner, place = _group(text, place)
            inner["name"] = [arguments.strip('" ')]
            group[name].append(inner)
        elif name:
            group[name].append((arguments if value is None else value).strip('" '))
    return group, place
