"""A `SynthesisResult` as SVG.

One panel shows area against delay, and another energy against delay, with a dot for each right netlist. Where nothing
was timed, there is a bar for each design's area instead.
"""

import math
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

from bw_flow.synth.families import FAMILIES
from bw_flow.synth.result import STANDARD_CELLS, Point, Row, SynthesisResult
from bw_flow.synth.table import format_amount

# The layout, in pixels.
_WIDTH = 860
_TITLE_HEIGHT = 60
_PANEL_HEIGHT = 340
_X_LABELS_HEIGHT = 55
_LINE_HEIGHT = 22
_LEFT = 80
_RIGHT = 560
_BARS_LEFT = 290

_MAX_TICK_INTERVALS = 7

_BASELINE_COLOUR = "#000000"
_USERS_COLOUR = "#6a3d9a"
_CORE_COLOURS = ("#d55e00", "#cc79a7", "#e69f00", "#8c2d04")
_GRID_COLOUR = "#e4e4e4"


class _RowStyle(NamedTuple):
    label: str
    """What the legend calls the row."""
    colour: str


_PEER_STYLES = {
    "plain": _RowStyle("with a prefix map", "#777777"),
    "booth": _RowStyle("with booth", "#0072b2"),
    "arith_tree": _RowStyle("with arith_tree", "#009e73"),
    "dsp": _RowStyle("with DSP blocks", "#56b4e9"),
}
"""The peers of one family share an entry in the legend."""


class _PlotDot(NamedTuple):
    delay: float
    value: float
    script: str


@dataclass(frozen=True)
class _PlotAxis:
    ticks: list[float]
    start: int
    """The pixel at which the first tick lies."""
    end: int

    @classmethod
    def covering(cls, values: list[float], start: int, end: int) -> "_PlotAxis":
        """Return an axis with round numbers as ticks, which holds all `values` with a small margin."""
        low = 0.97 * min(values, default=0)
        high = 1.03 * max(values, default=0) or 1
        step = _tick_step(high - low)
        ticks = [number * step for number in range(math.floor(low / step), math.ceil(high / step) + 1)]
        return cls(ticks, start, end)

    def pixel(self, value: float) -> float:
        first = self.ticks[0]
        last = self.ticks[-1]
        return round(self.start + (self.end - self.start) * (value - first) / (last - first), 1)


def _tick_step(span: float) -> float:
    """Return the least step of 1, 2 or 5 times a power of ten that does not cut `span` into too many intervals."""
    decade: float = 10 ** math.floor(math.log10(span / (_MAX_TICK_INTERVALS - 1)))
    for factor in (1, 2, 5):
        if span / (factor * decade) <= _MAX_TICK_INTERVALS:
            return factor * decade
    return 10 * decade


def render(result: SynthesisResult) -> str:
    if _has_figure(result, "delay"):
        elements, height = _panels(result)
    else:
        elements, height = _bars(result)
    height += _TITLE_HEIGHT
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" font-family="sans-serif"'
        ' font-size="12" fill="#222">',
        f'<rect width="{_WIDTH}" height="{height}" fill="#fff"/>',
        _text(_LEFT, 24, result.title, 'font-size="16" font-weight="bold"'),
        _text(_LEFT, 43, result.method),
        *elements,
        "</svg>\n",
    ]
    return "\n".join(lines)


def _has_figure(result: SynthesisResult, figure: str) -> bool:
    return any(row.least(figure) for row in result.rows)


def _panels(result: SynthesisResult) -> tuple[list[str], int]:
    """Return the elements of a panel for each figure that was measured and of the legend, and their height."""
    labels = {
        "area": "area" if result.target == STANDARD_CELLS else "logic cells",
        "energy": "energy, pJ an operation",
    }
    elements = []
    height = 0
    for figure, label in labels.items():
        if _has_figure(result, figure):
            elements += _panel(result, figure, label, top=_TITLE_HEIGHT + height)
            height += _PANEL_HEIGHT
    return elements + _legend(result), height


def _panel(result: SynthesisResult, figure: str, label: str, top: int) -> list[str]:
    """Return the elements of a plot of the attribute `figure` of `Point` against the delay."""
    all_dots = []
    for row in result.rows:
        all_dots += _dots(row, figure)
    bottom = top + _PANEL_HEIGHT - _X_LABELS_HEIGHT
    x_axis = _PlotAxis.covering([dot.delay for dot in all_dots], start=_LEFT, end=_RIGHT)
    y_axis = _PlotAxis.covering([dot.value for dot in all_dots], start=bottom, end=top)

    elements = _axes(x_axis, y_axis, label)
    for row in result.rows:
        style = _style(row, result)
        has_own_label = style.label == row.name
        radius = 6 if has_own_label else 3.5
        dots = _dots(row, figure)
        corners = " ".join(f"{x_axis.pixel(dot.delay)},{y_axis.pixel(dot.value)}" for dot in dots)
        elements.append(f'<polyline points="{corners}" fill="none" stroke="{style.colour}" opacity="0.3"/>')
        for dot in dots:
            centre = f'cx="{x_axis.pixel(dot.delay)}" cy="{y_axis.pixel(dot.value)}"'
            tooltip = f"<title>{_printable(row.name)} ({dot.script} script)</title>"
            elements.append(f'<circle {centre} r="{radius}" fill="{style.colour}">{tooltip}</circle>')
    return elements


def _dots(row: Row, figure: str) -> list[_PlotDot]:
    dots = []
    for point in row.right_points:
        value = getattr(point, figure)
        if value:
            dots.append(_PlotDot(point.delay or 0, value, point.script))
    return dots


def _axes(x_axis: _PlotAxis, y_axis: _PlotAxis, y_label: str) -> list[str]:
    """Return the elements of a panel's labels, grid lines and ticks."""
    top = y_axis.end
    bottom = y_axis.start
    elements = [
        _text((_LEFT + _RIGHT) / 2, bottom + 38, "delay, ns", 'text-anchor="middle"'),
        _text(-(top + bottom) / 2, 16, y_label, 'text-anchor="middle" transform="rotate(-90)"'),
    ]
    for tick in x_axis.ticks:
        x = x_axis.pixel(tick)
        elements.append(f'<path d="M{x} {top}V{bottom}" stroke="{_GRID_COLOUR}"/>')
        elements.append(_text(x, bottom + 18, f"{tick:g}", 'text-anchor="middle"'))
    for tick in y_axis.ticks:
        y = y_axis.pixel(tick)
        elements.append(f'<path d="M{_LEFT} {y}H{_RIGHT}" stroke="{_GRID_COLOUR}"/>')
        elements.append(_text(_LEFT - 6, y + 4, f"{tick:,.9g}", 'text-anchor="end"'))
    return elements


def _legend(result: SynthesisResult) -> list[str]:
    styles = [_style(row, result) for row in result.rows]
    colour_of_label = {style.label: style.colour for style in styles}
    elements = []
    for number, (label, colour) in enumerate(colour_of_label.items()):
        top = _TITLE_HEIGHT + _LINE_HEIGHT * number
        elements.append(f'<rect x="{_RIGHT + 20}" y="{top}" width="11" height="11" fill="{colour}"/>')
        elements.append(_text(_RIGHT + 38, top + 10, label))
    return elements


def _bars(result: SynthesisResult) -> tuple[list[str], int]:
    """Return the elements of a bar for the smallest right netlist of each design, and their height."""
    largest = max(row.least("area") or 1 for row in result.rows)
    elements = []
    for number, row in enumerate(result.rows):
        top = _TITLE_HEIGHT + _LINE_HEIGHT * number
        elements.append(_text(_BARS_LEFT - 8, top + 12, row.name, 'text-anchor="end"'))
        if not row.right_points:
            continue
        smallest = min(row.right_points, key=lambda point: point.area)
        length = round((_RIGHT - _BARS_LEFT) * smallest.area / largest, 1)
        colour = _style(row, result).colour
        elements.append(f'<rect x="{_BARS_LEFT}" y="{top}" width="{length}" height="15" fill="{colour}"/>')
        elements.append(_text(_BARS_LEFT + length + 6, top + 12, _counts(smallest, result.target)))
    return elements, _LINE_HEIGHT * (len(result.rows) + 1)


def _counts(point: Point, target: str) -> str:
    unit = FAMILIES[target].area_unit if target in FAMILIES else "cells"
    counts = f"{format_amount(point.area)} {unit}, {point.dsp_blocks} DSP blocks"
    if point.block_rams:
        counts += f", {point.block_rams} block RAMs"
    return counts


def _style(row: Row, result: SynthesisResult) -> _RowStyle:
    if row is result.rows[0]:
        return _RowStyle(row.name, _BASELINE_COLOUR)
    if row.family == "yours":
        return _RowStyle(row.name, _USERS_COLOUR)
    if row.family == "ours":
        cores = [other.name for other in result.rows if other.family == "ours"]
        return _RowStyle(row.name, _CORE_COLOURS[cores.index(row.name) % len(_CORE_COLOURS)])
    return _PEER_STYLES[row.family]


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" {attributes}>{_printable(text)}</text>'


def _printable(text: str) -> str:
    """Return a text that is safe in XML, which allows no control characters."""
    return escape("".join(character if character.isprintable() else "?" for character in text))
