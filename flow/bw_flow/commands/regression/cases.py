"""Which configurations the regression simulates and proves."""

from dataclasses import dataclass
from itertools import cycle, product

from msgspec.structs import replace

from bw_flow.kinds.cores import MAX_STAGES, STRUCTURES, Core
from bw_flow.results.store import slug
from bw_model.fixed import ROUNDINGS


@dataclass(frozen=True)
class Case:
    core: Core
    vectors: int | None
    """None for a proof. The run is exhaustive if all inputs fit."""

    @property
    def name(self) -> str:
        return slug(f"{'sim' if self.vectors else 'prove'} {self.core.label}")


_ALL = 1 << 16
_TURNS = (
    (("TREE", "INFERRED"), ("ARRAY", "PREFIX"), ("CHAIN", "INFERRED"), ("DSP", "INFERRED")),
    (("TREE", "PREFIX"), ("ARRAY", "INFERRED"), ("CHAIN", "INFERRED"), ("DSP", "INFERRED")),
)
_SAMPLED = ((7, 13), (9, 9), (1, 33), (33, 2), (16, 16), (17, 31), (32, 32), (63, 65), (128, 3), (128, 128))
_TEXTBOOK = ((1, 1), (1, 5), (5, 1), (2, 2), (3, 6), (6, 4), (8, 8), (7, 13), (33, 16))
_ADDING = ((1, 1, None), (2, 3, None), (3, 3, 8), (4, 4, 5), (8, 8, None), (5, 12, 24), (16, 16, 9), (33, 31, 80))
"""Widths of a, b and p."""
_PIPED = (
    (1, 1, None, 1),
    (2, 2, None, 8),
    (3, 3, None, 2),
    (8, 8, None, 3),
    (7, 12, 24, 4),
    (16, 16, 12, 5),
    (32, 32, None, 4),
)
"""The same, and the stages."""
_FIXED = (
    (4, 4, None, None, "signed", 3, "half-even", True),
    (5, 3, 8, 1, "unsigned", 0, "floor", False),
    (8, 8, None, None, "signed", 7, "half-away", True),
    (12, 7, 5, 2, "unsigned", 9, "faithful", True),
    (16, 16, None, 3, "signed", 15, "half-up", True),
    (9, 20, 30, None, "signed", 28, "to-zero", False),
)
"""Widths of a, b and p, the stages, the signs, the shift, the rounding, and whether it saturates."""
_DOTS = ((2, 2, 2, None, "signed"), (4, 8, 8, None, "signed"), (7, 5, 9, 3, "unsigned"), (16, 8, 8, 2, "signed"))
"""The terms, the widths of a and b, the stages and the signs."""
_SUBTRACTING = (
    Core("bw_dot", 1, 1, terms=3, subtract=0b111),
    Core("bw_dot", 3, 2, terms=2, subtract=0b01, signs="unsigned", p_width=7),
    Core("bw_dot", 7, 10, terms=5, subtract=0b10110, signs="signed-unsigned", stages=2),
)
_MACS = (
    (1, 1, 1, 2, "signed"),
    (1, 4, None, 1, "unsigned"),
    (5, 3, 30, 2, "unsigned-signed"),
    (3, 7, 6, 3, "signed-unsigned"),
    (8, 8, 32, 2, "signed"),
    (9, 13, None, 7, "signed"),
    (17, 16, 40, 16, "unsigned"),
)
"""Widths of a, b and p, the stages and the signs."""
_SEQUENTIAL = ((1, 1, 1), (1, 5, 2), (5, 1, 1), (3, 4, 4), (4, 5, 1), (13, 7, 3), (9, 17, 8), (32, 32, 1), (33, 31, 4))
"""Widths of a and b, and the rows."""
_PROVEN = (
    *(Core("bw_mult", m, n) for m, n in ((1, 9), (13, 7), (16, 16), (32, 32))),
    *(Core("bw_mult_add", m, n, p_width=p) for m, n, p in ((16, 16, 40), (11, 20, 15))),
    *(Core("bw_mult_pipe", m, n, stages=stages) for m, n, stages in ((16, 16, 3), (9, 12, 8))),
    *(Core("bw_mult_fixed", 16, 16, round=rounding, saturate=True) for rounding in ("half-even", "faithful")),
    Core("bw_dot", 8, 8, terms=8),
    Core("bw_dot", 16, 16, terms=2, subtract=0b10),
    *(Core("bw_mac", m, n, p_width=p, stages=s) for m, n, p, s in ((16, 16, 40, 2), (13, 9, 30, 5), (9, 12, 17, 1))),
)


def _vectors(m: int, n: int, scale: int) -> int:
    """Fewer for a larger matrix, so that each case takes a few seconds."""
    return scale * min(1 << 15, max(2048, (1 << 23) // (m * n)))


def cases(full: bool) -> list[Case]:
    """The default matrix takes the adders in turn. The full one takes both, more sizes and more vectors."""
    scale, small = (4, 8) if full else (1, 6)
    work: list[tuple[Core, int | None]] = [
        (Core("bw_mult", m, n), _ALL) for m, n in product(range(1, small + 1), repeat=2)
    ]
    work += [(Core("bw_mult", m, n), _vectors(m, n, scale)) for m, n in _SAMPLED]
    work += [
        (Core("bw_mult_add", m, n, p_width=p), _ALL if m + n < 9 else _vectors(m, n, scale)) for m, n, p in _ADDING
    ]
    work += [(Core("bw_mult_pipe", m, n, p_width=p, stages=s), _vectors(m, n, scale) // 2) for m, n, p, s in _PIPED]
    work += [(Core("bw_mult_fixed", m, n, "TREE", "INFERRED", *rest), 4096 * scale) for m, n, *rest in _FIXED]
    work += [(Core("bw_dot", m, n, terms=k, stages=s, signs=signs), 2048 * scale) for k, m, n, s, signs in _DOTS]
    work += [(core, 2048 * scale) for core in _SUBTRACTING]
    work += [(Core("bw_mac", m, n, p_width=p, stages=s, signs=signs), 4096 * scale) for m, n, p, s, signs in _MACS]
    work += [(core, None) for core in _PROVEN]
    if full:
        work += [(Core("bw_mult_pipe", 12, 11, stages=stages), 4096) for stages in range(1, MAX_STAGES + 1)]
        work += [(Core("bw_mult", width, width), None) for width in range(1, 65)]
        work += [
            (Core("bw_mult_fixed", 32, 32, round=rounding, saturate=saturate), None)
            for rounding, saturate in product(ROUNDINGS, (False, True))
        ]
        work += [(Core("bw_dot", 16, 16, terms=16), None)]
        work += [(Core("bw_mac", 32, 32, stages=stages), None) for stages in (1, 2, 3, 8, MAX_STAGES)]

    chosen = [Case(Core(arch=arch, adder=adder), _ALL) for arch, adder in STRUCTURES]
    chosen += [Case(Core("bw_textbook", m, n), _ALL if m + n <= 16 else 2048) for m, n in _TEXTBOOK]
    chosen += [Case(Core("bw_textbook", m, n), None) for m, n in ((1, 9), (13, 7), (32, 32))]
    chosen += [Case(Core("bw_mult_seq", m, n, rows=rows), 2048 * scale) for m, n, rows in _SEQUENTIAL]
    chosen += [Case(Core("bw_mult_seq", m, n, rows=rows), None) for m, n, rows in _SEQUENTIAL]
    chosen += [Case(Core("bw_mult_seq", 32, 32, rows=rows), None) for rows in range(2, 33) if full]
    turns = cycle(_TURNS)
    for core, vectors in work:
        for arch, adder in STRUCTURES if full else next(turns):
            if arch in core.module.archs:
                chosen.append(Case(replace(core, arch=arch, adder=adder), vectors))
    return list(dict.fromkeys(chosen))
