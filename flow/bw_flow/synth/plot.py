"""A comparison as SVG: area and energy against delay, with a dot for each netlist; or bars, where nothing was timed."""

import math
from dataclasses import dataclass
from html import escape

from bw_flow.synth.comparison import Comparison, Row
from bw_flow.synth.table import amount

_WIDTH, _PANEL = 860, 340
_LEFT, _RIGHT, _TOP, _LINE = 80, 560, 60, 22
_BAR_LEFT = 290
_OURS = ("#d55e00", "#cc79a7", "#e69f00", "#8c2d04")
_PEERS = {"plain": "#777777", "booth": "#0072b2", "arith_tree": "#009e73", "dsp": "#56b4e9", "yours": "#6a3d9a"}


@dataclass(frozen=True)
class _Axis:
    ticks: list[float]
    start: int
    end: int

    @classmethod
    def over(cls, values: list[float], start: int, end: int) -> "_Axis":
        low, high = 0.97 * min(values, default=0), 1.03 * max(values, default=0) or 1
        decade = 10 ** math.floor(math.log10((high - low) / 6))
        step = next(k * decade for k in (1, 2, 5, 10) if (high - low) / (k * decade) <= 7)
        return cls([k * step for k in range(math.floor(low / step), math.ceil(high / step) + 1)], start, end)

    def __call__(self, value: float) -> float:
        return round(
            self.start + (self.end - self.start) * (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]), 1
        )


def render(comparison: Comparison) -> str:
    labels = {"area": "area" if comparison.target == "cells" else "logic cells", "energy": "energy, pJ an operation"}
    figures = [figure for figure in labels if any(row.least(figure) for row in comparison.rows)]
    if any(row.least("delay") for row in comparison.rows):
        panels = (_panel(comparison, figure, labels[figure], _TOP + k * _PANEL) for k, figure in enumerate(figures))
        parts, height = [part for panel in panels for part in panel] + _legend(comparison), len(figures) * _PANEL
    else:
        parts, height = _bars(comparison), _LINE * (len(comparison.rows) + 1)
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_TOP + height}" font-family="sans-serif"'
            ' font-size="12" fill="#222">',
            f'<rect width="{_WIDTH}" height="{_TOP + height}" fill="#fff"/>',
            _text(_LEFT, 24, comparison.title, 'font-size="16" font-weight="bold"'),
            _text(_LEFT, 43, comparison.method),
            *parts,
            "</svg>\n",
        ]
    )


def _panel(comparison: Comparison, figure: str, label: str, top: int) -> list[str]:
    dots = [
        [(point.delay or 0, value, point.script) for point in row.right if (value := getattr(point, figure))]
        for row in comparison.rows
    ]
    bottom = top + _PANEL - 55
    x = _Axis.over([dot[0] for some in dots for dot in some], _LEFT, _RIGHT)
    y = _Axis.over([dot[1] for some in dots for dot in some], bottom, top)
    parts = [
        _text((_LEFT + _RIGHT) / 2, bottom + 38, "delay, ns", 'text-anchor="middle"'),
        _text(-(top + bottom) / 2, 16, label, 'text-anchor="middle" transform="rotate(-90)"'),
    ]
    for tick in x.ticks:
        parts.append(f'<path d="M{x(tick)} {top}V{bottom}" stroke="#e4e4e4"/>')
        parts.append(_text(x(tick), bottom + 18, f"{tick:g}", 'text-anchor="middle"'))
    for tick in y.ticks:
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{_RIGHT}" stroke="#e4e4e4"/>')
        parts.append(_text(_LEFT - 6, y(tick) + 4, f"{tick:,.9g}", 'text-anchor="end"'))
    for row, some in zip(comparison.rows, dots, strict=True):
        name, colour = _style(row, comparison)
        line = " ".join(f"{x(delay)},{y(value)}" for delay, value, _ in some)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" opacity="0.3"/>')
        parts += [
            f'<circle cx="{x(delay)}" cy="{y(value)}" r="{6 if name == row.name else 3.5}" fill="{colour}">'
            f"<title>{_printable(row.name)} ({script} script)</title></circle>"
            for delay, value, script in some
        ]
    return parts


def _legend(comparison: Comparison) -> list[str]:
    parts = []
    for number, (label, colour) in enumerate(dict(_style(row, comparison) for row in comparison.rows).items()):
        parts.append(f'<rect x="{_RIGHT + 20}" y="{_TOP + _LINE * number}" width="11" height="11" fill="{colour}"/>')
        parts.append(_text(_RIGHT + 38, _TOP + _LINE * number + 10, label))
    return parts


def _bars(comparison: Comparison) -> list[str]:
    most, parts = max(row.least("area") or 1 for row in comparison.rows), []
    for number, row in enumerate(comparison.rows):
        top = _TOP + _LINE * number
        parts.append(_text(_BAR_LEFT - 8, top + 12, row.name, 'text-anchor="end"'))
        if point := min(row.right, key=lambda point: point.area, default=None):
            length, colour = round((_RIGHT - _BAR_LEFT) * point.area / most, 1), _style(row, comparison)[1]
            parts.append(f'<rect x="{_BAR_LEFT}" y="{top}" width="{length}" height="15" fill="{colour}"/>')
            counts = f"{amount(point.area)} {'LUTs' if comparison.target == 'xilinx' else 'cells'}"
            counts += f", {point.dsp_blocks} DSP blocks"
            if point.block_rams:
                counts += f", {point.block_rams} block RAMs"
            parts.append(_text(_BAR_LEFT + length + 6, top + 12, counts))
    return parts


def _style(row: Row, comparison: Comparison) -> tuple[str, str]:
    """The legend's label, and the colour. Yosys's variants share those by family."""
    if row is comparison.rows[0]:
        return row.name, "#000000"
    if row.family == "ours":
        names = [other.name for other in comparison.rows if other.family == "ours"]
        return row.name, _OURS[names.index(row.name) % len(_OURS)]
    if row.family == "yours":
        return row.name, _PEERS[row.family]
    label = {"plain": "a prefix map", "dsp": "DSP blocks"}.get(row.family, row.family)
    return f"with {label}", _PEERS[row.family]


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    return f'<text x="{x}" y="{y}" {attributes}>{_printable(text)}</text>'


def _printable(text: str) -> str:
    return escape("".join(character if character.isprintable() else "?" for character in text))
