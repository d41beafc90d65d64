"""Write line and toggle counts as an lcov file.

A line is a DA record. A toggle is a branch, as a BRDA record with plain numbers, which is the one form that every
genhtml reads.
"""

from collections import defaultdict
from pathlib import Path

from bw_flow.coverage.verilator import CodeCounts
from bw_flow.design.sources import Design, Source


def lcov_text(design: Design, counts: CodeCounts) -> str:
    lines: dict[str, dict[int, int]] = defaultdict(dict)
    for (name, number), hits in counts.lines.items():
        lines[name][number] = hits
    toggles: dict[str, dict[int, list[int]]] = defaultdict(dict)
    for toggle, hits in sorted(counts.toggles.items()):
        name, number = toggle.line
        toggles[name].setdefault(number, []).append(hits)

    records = []
    for source in design.sources:
        if lines[source.name] or toggles[source.name]:
            records += _records_of(source, lines[source.name], toggles[source.name])
    return "\n".join(records) + "\n"


def _records_of(source: Source, code: dict[int, int], toggles: dict[int, list[int]]) -> list[str]:
    """Return the records of one file. By line number, `code` has the hits of the code, and `toggles` of each toggle."""
    # lcov 2 takes a branch only on a line that has a record, and a taken branch only on a line that ran. So a line that
    # declares signals counts their toggles. If code on it never ran, that shows as one more branch that was not taken.
    lines = dict(code)
    branches = []
    for number, toggle_hits in toggles.items():
        lines[number] = code.get(number) or sum(toggle_hits)
        has_code_that_never_ran = code.get(number) == 0
        branch_hits = [*toggle_hits, 0] if has_code_that_never_ran else toggle_hits
        branches += [(number, branch, hits) for branch, hits in enumerate(branch_hits)]

    path = str(Path(source.base, source.origin).resolve()).replace("\n", "?")
    return [
        "TN:",
        f"SF:{path}",
        *(f"DA:{number},{hits}" for number, hits in sorted(lines.items())),
        *(f"BRDA:{number},0,{branch},{hits}" for number, branch, hits in branches),
        f"BRF:{len(branches)}",
        f"BRH:{sum(hits > 0 for _, _, hits in branches)}",
        f"LF:{len(lines)}",
        f"LH:{sum(hits > 0 for hits in lines.values())}",
        "end_of_record",
    ]
