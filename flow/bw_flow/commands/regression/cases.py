"""The cases of the regression: each size that a core's record lists, in each architecture.

The full regression checks each size with every adder. The default one saves time by taking the adders in turn:
one size gets TREE with INFERRED and ARRAY with PREFIX, and the next gets them the other way round.
"""

from dataclasses import dataclass
from itertools import count

from bw_flow.kinds.cores import MODULES, STRUCTURES, Core
from bw_flow.kinds.cores.kind import CoreKind
from bw_flow.kinds.cores.sizes import RegressionSize
from bw_flow.kinds.cores.structures import ARCHITECTURES, DEFAULT_ADDER, DEFAULT_ARCH
from bw_flow.results.store import slug


@dataclass(frozen=True)
class RegressionCase:
    """One simulation or one proof of one configuration."""

    core: Core
    vectors: int | None
    """How many vectors to compare, or None for a proof. The run is exhaustive if all inputs fit."""

    @property
    def name(self) -> str:
        """The name that `regress -k` matches, such as "sim-bw_mult-8x8-TREE-PREFIX"."""
        command = "sim" if self.vectors else "prove"
        return slug(f"{command} {self.core.label}")


def cases(full: bool) -> list[RegressionCase]:
    """Return the cases of the default regression or of the full one, with the simulations first."""
    turns = count()
    found = []
    for kind, size in _sizes(full):
        if not kind.archs:
            structures = [(DEFAULT_ARCH, DEFAULT_ADDER)]
        elif full or size.in_every_structure:
            structures = [(arch, adder) for arch, adder in STRUCTURES if arch in kind.archs]
        else:
            structures = _one_adder_each(kind, next(turns))
        for arch, adder in structures:
            core = Core(kind.name, size.a_width, size.b_width, arch=arch, adder=adder, **size.options)
            found.append(RegressionCase(core, size.full_vectors if full else size.vectors))
    return list(dict.fromkeys(found))  # a size may be in both lists of a record


def _sizes(full: bool) -> list[tuple[CoreKind, RegressionSize]]:
    simulated = []
    proven = []
    for kind in MODULES.values():
        sizes = list(kind.regression)
        if full:
            sizes += kind.full_regression
        simulated += [(kind, size) for size in sizes if size.vectors]
        proven += [(kind, size) for size in sizes if not size.vectors]
    return simulated + proven


def _one_adder_each(kind: CoreKind, turn: int) -> list[tuple[str, str]]:
    """Return each architecture of a core, with the adder whose turn it is."""
    structures = []
    for place, architecture in enumerate(ARCHITECTURES.values()):
        if architecture.name in kind.archs:
            adders = architecture.adders
            structures.append((architecture.name, adders[(turn + place) % len(adders)]))
    return structures
