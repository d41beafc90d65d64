"""The coverage bins of each contract, in a file that is named after it."""

from collections.abc import Mapping

import numpy as np

from bw_model.words import Flags


def count(flags_by_bin: Mapping[str, Flags]) -> dict[str, int]:
    """Count the hits of each bin, from a flag for each operation."""
    return {name: int(np.count_nonzero(flags)) for name, flags in flags_by_bin.items()}
