"""A comparison as an SVG plot of area against delay: a dot for each netlist, and a line between those of one design."""

import math
from dataclasses import dataclass
from html import escape

from bw_flow.synth.comparison import Comparison, Row

_WIDTH, _HEIGHT = 860, 460
_LEFT, _RIGHT, _TOP, _BOTTOM = 80, 560, 60, 405
_OURS = ("#d55e00", "#cc79a7", "#e69f00", "#8c2d04")
_PEERS = {"plain": "#777777", "booth": "#0072b2", "arith_tree": "#009e73", "dsp": "#56b4e9"}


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
    points = [point for row in comparison.rows for point in row.points if not point.wrong]
    x = _Axis.over([point.delay for point in points], _LEFT, _RIGHT)
    y = _Axis.over([point.area for point in points], _BOTTOM, _TOP)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="sans-serif"'
        ' font-size="12" fill="#222">',
        f'<rect width="{_WIDTH}" height="{_HEIGHT}" fill="#fff"/>',
        _text(_LEFT, 24, comparison.title, 'font-size="16" font-weight="bold"'),
        _text(_LEFT, 43, comparison.method),
        _text((_LEFT + _RIGHT) / 2, _HEIGHT - 14, "delay, ns", 'text-anchor="middle"'),
        _text(
            -(_TOP + _BOTTOM) / 2,
            16,
            "logic cells" if comparison.target != "cells" else "area",
            'text-anchor="middle" transform="rotate(-90)"',
        ),
    ]
    for tick in x.ticks:
        parts.append(f'<path d="M{x(tick)} {_TOP}V{_BOTTOM}" stroke="#e4e4e4"/>')
        parts.append(_text(x(tick), _BOTTOM + 18, f"{tick:g}", 'text-anchor="middle"'))
    for tick in y.ticks:
        parts.append(f'<path d="M{_LEFT} {y(tick)}H{_RIGHT}" stroke="#e4e4e4"/>')
        parts.append(_text(_LEFT - 6, y(tick) + 4, f"{tick:,.9g}", 'text-anchor="end"'))

    legend: dict[str, str] = {}
    for row in comparison.rows:
        label, colour = _style(row, comparison)
        legend[label] = colour
        right = [point for point in row.points if not point.wrong]
        line = " ".join(f"{x(point.delay)},{y(point.area)}" for point in right)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" opacity="0.3"/>')
        radius = 6 if label == row.name else 3.5
        parts += [
            f'<circle cx="{x(point.delay)}" cy="{y(point.area)}" r="{radius}" fill="{colour}">'
            f"<title>{escape(row.name)} ({point.script} script)</title></circle>"
            for point in right
        ]
    for number, (label, colour) in enumerate(legend.items()):
        parts.append(f'<rect x="{_RIGHT + 20}" y="{_TOP + 22 * number}" width="11" height="11" fill="{colour}"/>')
        parts.append(_text(_RIGHT + 38, _TOP + 22 * number + 10, label))
    return "\n".join([*parts, "</svg>\n"])


def _style(row: Row, comparison: Comparison) -> tuple[str, str]:
    """The legend's label, and the colour. Yosys's variants share those by family."""
    if row is comparison.rows[0]:
        return row.name, "#000000"
    if row.family == "ours":
        names = [other.name for other in comparison.rows if other.family == "ours"]
        return row.name, _OURS[names.index(row.name) % len(_OURS)]
    label = {"plain": "a prefix map", "dsp": "DSP blocks"}.get(row.family, row.family)
    return f"with {label}", _PEERS[row.family]


def _text(x: float, y: float, text: str, attributes: str = "") -> str:
    printable = "".join(character if character.isprintable() else "?" for character in text)
    return f'<text x="{x}" y="{y}" {attributes}>{escape(printable)}</text>'
