"""The message for an exception that ends a command, or one design's check."""

import traceback
from pathlib import Path

from bw_flow.errors import INTERNAL_FAULT, BenchError


def error_text(error: Exception) -> str:
    """Return the message of an error that is to be expected. Any other is a crash, and the message says so."""
    if isinstance(error, BenchError | OSError):
        return str(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{INTERNAL_FAULT}: {error!r} at {Path(place.filename).name}:{place.lineno}"
