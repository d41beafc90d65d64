"""The design of one seed: a right multiplier with one slip, or with two, that the plain bench can see."""

from dataclasses import dataclass
from pathlib import Path
from random import Random

from benchmarks.fixes.multiplier import MOST_BITS, STYLES, Multiplier, draw_multiplier
from benchmarks.fixes.slips import Slip, draw_slips
from benchmarks.fixes.truth import judge


@dataclass(frozen=True)
class Generated:
    seed: int
    multiplier: Multiplier
    slips: list[Slip]

    @property
    def right_text(self) -> str:
        return self.multiplier.text

    @property
    def text(self) -> str:
        return _with_slips(self.right_text, self.slips)

    @property
    def signs(self) -> str:
        return "signed" if self.multiplier.is_signed else "unsigned"

    @property
    def style(self) -> str:
        return self.multiplier.style

    @property
    def slip(self) -> str:
        """The line, the right text and the wrong text of each slip."""
        return "; ".join(map(str, self.slips))

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"seed_{self.seed}.v"
        path.write_text(self.text)
        return path


def generate(seed: int, most_bits: int = MOST_BITS) -> Generated:
    """Return the design of a seed. A seed that ends in 9 has two slips, each of which is seen without the other."""
    random = Random(seed)
    multiplier = draw_multiplier(random, random.choice(STYLES), most_bits)
    return with_slips_drawn(random, multiplier, seed, wanted=2 if seed % 10 == 9 else 1)


def with_slips_drawn(random: Random, multiplier: Multiplier, seed: int, wanted: int) -> Generated:
    drawn = draw_slips(random, multiplier.text)
    slips: list[Slip] = []
    while len(slips) < wanted:
        slip = next(drawn)
        if any(slip.line == other.line for other in slips) or not _is_seen(multiplier, [slip]):
            continue
        if not slips or _is_seen(multiplier, [*slips, slip]):
            slips.append(slip)
    return Generated(seed, multiplier, slips)


def _is_seen(multiplier: Multiplier, slips: list[Slip]) -> bool:
    return judge(_with_slips(multiplier.text, slips), multiplier) == "wrong"


def _with_slips(text: str, slips: list[Slip]) -> str:
    lines = text.split("\n")
    for slip in slips:
        lines[slip.line - 1] = slip.wrong
    return "\n".join(lines)
