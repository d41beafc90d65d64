"""The file that `save` writes and `bwmult merge` reads. docs/reference/json.md describes it.

The names of these fields are the keys of its JSON. So none may be renamed, and a new one needs a default.
"""

import base64
import hashlib
import json
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from bw_bench.coverage import Counts
from bw_bench.tally import ErrorSums, Mismatch
from bw_model.words import Flags

KIND = "save"
FORMAT = 1
NOT_COMPARED = "-"


@dataclass(frozen=True)
class SavedDesign:
    """What tells one design from another."""

    name: str
    parameters: dict[str, str]
    ports: dict[str, str]
    """The port of each input or output that the design calls by another name."""
    source: str
    """The SHA-256 of the file that defines the module. It is empty if the simulator does not name that file."""


@dataclass(frozen=True)
class SavedTest:
    name: str
    seed: int | None
    """The value of COCOTB_RANDOM_SEED that repeats the test, or None outside cocotb."""
    simulator: str
    seconds: float
    failure: str
    """Why the test failed. It is empty if the test passed."""
    stopped_by: str
    """The name of an exception that was ending the test early, if that need not be a failure."""


@dataclass(frozen=True, kw_only=True)
class Save:
    kind: str = KIND
    format: int = FORMAT
    scoreboard: str
    """A random name that all saves of one scoreboard share."""
    number: int
    """They are numbered from 1, and each includes all that the earlier ones hold."""
    design: SavedDesign
    test: SavedTest
    contract: dict[str, Any]
    protocol: str
    max_error: str | None
    vectors: int
    mismatches: int
    rejected: int
    """The mismatches that `max_error` does not excuse."""
    left_open: int
    """The operations for which the model takes any result."""
    never_modelled: list[str]
    """The outputs for which it never gave a value."""
    pending: int
    gave_up: bool
    broken_rules: dict[str, int]
    wrong_bits: dict[str, list[int]]
    unknown_bits: dict[str, list[int]]
    failures: list[Mismatch]
    errors: ErrorSums
    coverage: Counts
    input_bits: int
    compared_inputs: str | None
    """The result of `packed`, for one flag for each possible input."""
    is_complete: bool
    """`sequences` holds every result that was compared."""
    sequences: list[dict[str, str]]
    """Each has, for every input and output, its bit patterns in hexadecimal with spaces between them."""


def packed(flags: Flags) -> str:
    return base64.b64encode(zlib.compress(np.packbits(flags).tobytes())).decode()


def unpacked(text: str, count: int) -> Flags:
    content = zlib.decompressobj().decompress(base64.b64decode(text), max_length=count)
    return np.unpackbits(np.frombuffer(content, np.uint8), count=count).astype(bool)


def checksum(content: dict[str, Any]) -> str:
    """Return a hash of the content that does not depend on its spelling, so that a file may be reformatted.

    Keys are sorted and numbers become text, so that 1.0 and 1 are the same. A float is rounded to 12 digits first.
    """
    canonical = json.loads(json.dumps(content), parse_float=lambda text: f"{float(text):.12g}", parse_int=str)
    return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()
