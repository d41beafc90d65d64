"""Read the capacitance, delay and energy of cells from a Liberty file. Yosys reads only their logic and area.

A Liberty file is a tree of groups, `type (name) { ... }`, that hold attributes, `name : value;` or `name (values);`.
Such a file can be very large. So one quick search finds where each cell starts, and only the cells in use are parsed.
"""

import re
from bisect import bisect
from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

LibertyGroup = defaultdict[str, list[Any]]
"""The texts of each attribute, and the inner groups of each type. The group's own name is under "name"."""

_STRING_OR_COMMENT = r'"[^"]*"|/\*.*?\*/|//[^\n]*'
_CELL_OR_TEMPLATE = re.compile(
    rf"""{_STRING_OR_COMMENT}
    | \b (?P<type> cell | \w+_template ) \s* \( \s* "? (?P<name> [^"()\s]+ ) "? \s* \) \s* \{{
    """,
    re.DOTALL | re.VERBOSE,
)
_STATEMENT = re.compile(
    rf"""{_STRING_OR_COMMENT}
    | (?P<closing> \}} )
    | (?P<name> \w+ ) \s* (?:
        : \s* (?P<value> "[^"]*" | [^;\s]* )
        | \( (?P<arguments> (?: "[^"]*" | [^)"] )* ) \) \s* (?P<opening> \{{ )?
    )
    """,
    re.DOTALL | re.VERBOSE,
)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_SI_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}


class MissingDataError(Exception):
    """A library lacks something that a figure of energy needs. The message says what."""


class TableAxis(NamedTuple):
    is_load: bool
    """Whether the axis is the load on the output. If not, it is the slew of the input."""
    points: list[float]


@dataclass(frozen=True)
class LookupTable:
    """A figure as a function of the load on a pin, in pF, and of the slew at the cell's input, in ns."""

    axes: list[TableAxis]
    values: list[float]
    """The entries in one flat list, in which the last axis runs fastest."""

    def at(self, load: float, slew: float) -> float:
        values = self.values
        for axis in self.axes:
            values = _interpolate(values, axis.points, load if axis.is_load else slew)
        return values[0]


def _interpolate(values: list[float], points: list[float], x: float) -> list[float]:
    """Return the row of a flat table at `x` on its first axis, which has these `points`.

    Below the first point the first row holds, and beyond the last point the last two rows are extrapolated.
    """
    row_size = len(values) // len(points)
    x = max(x, points[0])
    upper = min(bisect(points, x), len(points) - 1)
    if upper == 0:
        return values[:row_size]
    lower = upper - 1
    fraction = (x - points[lower]) / (points[upper] - points[lower])
    low_row = values[lower * row_size :]
    high_row = values[upper * row_size :]
    return [low_row[n] + fraction * (high_row[n] - low_row[n]) for n in range(row_size)]


LookupTables = dict[str, list[LookupTable]]


@dataclass(frozen=True, kw_only=True)
class LibertyPin:
    """A pin of a cell. Where it has several tables, such as for rising and falling, the figure is their mean."""

    capacitance: float
    delays: LookupTables
    """The delay of an output, for each input that makes it change."""
    slews: LookupTables
    """The slew of an output, for each input that makes it change."""
    energies: LookupTables
    """The pJ that one change of the pin takes inside the cell, for each supply."""

    def delays_at(self, load: float, input_slews: dict[str, float]) -> dict[str, float]:
        return {name: _mean_at(tables, load, input_slews[name]) for name, tables in self.delays.items()}

    def slew_at(self, load: float, input_slews: dict[str, float]) -> float:
        slews = []
        for name, tables in self.slews.items():
            slews += [table.at(load, input_slews[name]) for table in tables]
        return fmean(slews) if slews else 0.0

    def energy_at(self, load: float, slew: float) -> float:
        return sum(_mean_at(tables, load, slew) for tables in self.energies.values())


def _mean_at(tables: list[LookupTable], load: float, slew: float) -> float:
    return fmean(table.at(load, slew) for table in tables)


class LibertyFile:
    """One file of a library. All its figures are given in pF, ns and pJ, whatever units it uses."""

    def __init__(self, text: str) -> None:
        self._text = text
        self.cells: dict[str, int] = {}
        """Where the body of each cell starts in the text."""
        self._templates: dict[str, int] = {}
        self._parsed: dict[str, dict[str, LibertyPin]] = {}
        for header in _headers(text):
            starts = self.cells if header["type"] == "cell" else self._templates
            starts[header["name"]] = header.end()

        before_the_cells = text[: min(self.cells.values(), default=0)]
        self._library = _group_at(before_the_cells, 0)["library"][0]
        self._capacitance_unit = self._unit("capacitive_load_unit", "f") / 1e-12
        self._time_unit = self._unit("time_unit", "s", default="1ns") / 1e-9
        voltage_unit = self._unit("voltage_unit", "v", default="1V")
        self._energy_unit = self._capacitance_unit * voltage_unit**2
        self.volts = _required_number(self._library["nom_voltage"], "nom_voltage") * voltage_unit

    def pins(self, cell: str) -> dict[str, LibertyPin]:
        """Return the pins of a cell, by name. It is parsed only once, however many netlists use it."""
        if cell not in self._parsed:
            self._parsed[cell] = self._parse_pins(cell)
        return self._parsed[cell]

    def _parse_pins(self, cell: str) -> dict[str, LibertyPin]:
        pins = {}
        for group in _group_at(self._text, self.cells[cell])["pin"]:
            for name in re.findall(r"\w+", group["name"][0]):  # one group may stand for several pins
                pins[name] = self._pin(group, cell)
        return pins

    def _pin(self, pin: LibertyGroup, cell: str) -> LibertyPin:
        delays: LookupTables = defaultdict(list)
        slews: LookupTables = defaultdict(list)
        for arc in pin["timing"]:
            for source in " ".join(arc["related_pin"]).split():
                delays[source] += self._tables(arc["cell_rise"] + arc["cell_fall"], self._time_unit)
                slews[source] += self._tables(arc["rise_transition"] + arc["fall_transition"], self._time_unit)

        energies: LookupTables = defaultdict(list)
        for power in pin["internal_power"]:
            supply = "".join(power["related_pg_pin"])
            groups = power["power"] + power["rise_power"] + power["fall_power"]
            energies[supply] += self._tables(groups, self._energy_unit)

        default = self._library["default_input_pin_cap"] if pin["direction"] == ["input"] else ["0"]
        capacitance = _required_number(pin["capacitance"] or default, f"capacitance for an input of {cell}")
        return LibertyPin(
            capacitance=capacitance * self._capacitance_unit,
            delays=_without_empty(delays),
            slews=_without_empty(slews),
            energies=_without_empty(energies),
        )

    def _tables(self, groups: list[LibertyGroup], unit: float) -> list[LookupTable]:
        tables = [LookupTable(self._axes(group), _numbers(group["values"], unit)) for group in groups]
        return [table for table in tables if table.values]

    def _axes(self, table: LibertyGroup) -> list[TableAxis]:
        """Return the axes of a table. Its template says what they are, and has the points unless the table has."""
        template_name = table["name"][0]
        if template_name not in self._templates:
            return []  # a table of one value names the template "scalar", which no file defines
        template = _group_at(self._text, self._templates[template_name])
        axes = []
        for number in (1, 2, 3):
            variable = template[f"variable_{number}"]
            if not variable:
                continue
            is_load = "capacitance" in variable[0]
            unit = self._capacitance_unit if is_load else self._time_unit
            points = table[f"index_{number}"] or template[f"index_{number}"]
            axes.append(TableAxis(is_load, _numbers(points, unit)))
        return axes

    def _unit(self, attribute: str, symbol: str, default: str = "") -> float:
        """Return one of the library's units, such as "1ns" or "1, pf", in the SI unit that has this symbol."""
        stated = self._library[attribute]
        text = stated[0] if stated else default
        match = re.fullmatch(rf'\s*(?P<number>[\d.]+)[\s,"]*(?P<prefix>[fpnum]?){symbol}\s*', text.lower())
        if not match:
            raise MissingDataError(f"the library gives no {attribute}")
        return float(match["number"]) * _SI_PREFIXES[match["prefix"]]


class LibertyInverter(NamedTuple):
    name: str
    area: float
    input_capacitance: float


def inverters(text: str, among: Container[str]) -> list[LibertyInverter]:
    """Return the inverters among those cells of a file, less any that the file marks as dont_use."""
    found = {}
    for header in _headers(text):
        name = header["name"]
        if header["type"] != "cell" or name not in among:
            continue
        cell = _group_at(text, header.end())
        pins = {"".join(pin["direction"]): pin for pin in cell["pin"]}
        if cell["dont_use"] != ["true"] and _is_inverter(pins):
            area = sum(_numbers(cell["area"]))  # 0 if it is not given
            capacitance = sum(_numbers(pins["input"]["capacitance"]))
            found[name] = LibertyInverter(name, area, capacitance)
    return list(found.values())


def _is_inverter(pin_by_direction: dict[str, LibertyGroup]) -> bool:
    if "input" not in pin_by_direction or "output" not in pin_by_direction:
        return False
    output = pin_by_direction["output"]
    if output["three_state"]:
        return False
    input_name = pin_by_direction["input"]["name"][0]
    function = re.sub(r"[\s()]", "", "".join(output["function"]))
    return function in (f"!{input_name}", f"{input_name}'")


def _without_empty(tables: LookupTables) -> LookupTables:
    return {key: found for key, found in tables.items() if found}


def _numbers(texts: list[str], unit: float = 1) -> list[float]:
    """Return the numbers in an attribute, times `unit`. If a group repeats the attribute, the first one counts."""
    if not texts:
        return []
    return [float(number) * unit for number in _NUMBER.findall(texts[0])]


def _required_number(texts: list[str], what: str) -> float:
    numbers = _numbers(texts)
    if not numbers:
        raise MissingDataError(f"the library gives no {what}")
    return numbers[0]


def _headers(text: str) -> list[re.Match[str]]:
    """Return the header of each cell and of each table template, up to its opening brace."""
    return [match for match in _CELL_OR_TEMPLATE.finditer(text) if match["type"]]


def _group_at(text: str, start: int) -> LibertyGroup:
    """Return the group whose body starts at `start`."""
    group, _end = _parse_group(text, start)
    return group


def _parse_group(text: str, position: int) -> tuple[LibertyGroup, int]:
    """Return the group whose body starts at `position`, and the position after its end."""
    group = LibertyGroup(list)
    while statement := _STATEMENT.search(text, position):
        position = statement.end()
        if statement["closing"]:
            break
        name = statement["name"]
        if not name:
            continue  # a comment or a lone string
        value = statement["arguments"] if statement["value"] is None else statement["value"]
        value = value.strip('" ')
        if statement["opening"]:
            inner, position = _parse_group(text, position)
            inner["name"] = [value]
            group[name].append(inner)
        else:
            group[name].append(value)
    return group, position
