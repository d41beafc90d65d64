"""Verilator's raw line and toggle counts, and the same as an lcov file."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from bw_flow.design.sources import INSTANCE, Design
from bw_flow.errors import BenchError

Line = tuple[str, int]
"""A source's name, and a line of it."""

_DESIGN_SCOPE = re.compile(rf".*?\.{INSTANCE}\.?")


@dataclass(frozen=True, order=True)
class Toggle:
    line: Line
    bit: str
    """Its path below the top module, such as u_tree.g_row[2].sum[5]."""
    direction: str


@dataclass
class Counts:
    lines: dict[Line, int] = field(default_factory=dict)
    """For each line, how often its least used block or branch ran, in all instances together."""
    toggles: Counter[Toggle] = field(default_factory=Counter)


def read_counts(folder: Path) -> Counts:
    """The sum of the data that each simulator process left in `folder`."""
    counts = Counts()
    blocks: Counter[tuple[Line, str]] = Counter()
    for data in folder.glob("*.dat"):
        for fields, hits in re.findall(r"^C '(.*)' (\d+)$", data.read_text(errors="replace"), re.MULTILINE):
            point = dict(item.split("\x02", 1) for item in fields.split("\x01")[1:])
            name = Path(point["f"]).name
            if point["page"].startswith("v_toggle"):
                bit, _, direction = point["o"].partition(":")
                path = ".".join(filter(None, [_DESIGN_SCOPE.sub("", point["h"], count=1), bit]))
                counts.toggles[Toggle((name, int(point["l"])), path, direction)] += int(hits)
            else:
                for number in _numbers(point.get("S") or point["l"]):
                    blocks[(name, number), f"{point['l']}:{point['n']}:{point['o']}"] += int(hits)
    for (line, _), hits in blocks.items():
        counts.lines[line] = min(hits, counts.lines.get(line, hits))
    if not counts.toggles:
        raise BenchError("Verilator wrote no coverage data")
    return counts


def _numbers(spans: str) -> list[int]:
    """ "3-5,9" is 3, 4, 5 and 9."""
    ends = [[int(end) for end in span.split("-")] for span in spans.split(",")]
    return [number for span in ends for number in range(span[0], span[-1] + 1)]


def lcov(design: Design, counts: Counts) -> str:
    """Lines as DA records. Toggles are BRDA records with plain numbers, the one form that every genhtml reads.

    lcov 2 takes a branch only on a line that has a record, and a taken branch only on a line that ran. So a line that
    declares signals counts their toggles. If code on it never ran, that shows as one more branch that was not taken.
    """
    toggles = defaultdict(list)
    for toggle, hits in sorted(counts.toggles.items()):
        toggles[toggle.line].append(hits)
    records = []
    for source in design.sources:
        lines = {number: hits for (name, number), hits in counts.lines.items() if name == source.name}
        branches = {number: hits for (name, number), hits in toggles.items() if name == source.name}
        if not (lines or branches):
            continue
        for number, each in branches.items():
            if lines.get(number) == 0:
                each.append(0)
            lines[number] = lines.get(number) or sum(each)
        taken = [(number, k, hits) for number, each in branches.items() for k, hits in enumerate(each)]
        records += ["TN:", f"SF:{Path(source.base, source.origin).resolve()}".replace("\n", "?")]
        records += [f"DA:{number},{hits}" for number, hits in sorted(lines.items())]
        records += [f"BRDA:{number},0,{k},{hits}" for number, k, hits in taken]
        records += [f"BRF:{len(taken)}", f"BRH:{sum(hits > 0 for *_, hits in taken)}"]
        records += [f"LF:{len(lines)}", f"LH:{sum(hits > 0 for hits in lines.values())}", "end_of_record"]
    return "\n".join(records) + "\n"
