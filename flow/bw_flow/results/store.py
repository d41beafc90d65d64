"""Results on disk: JSON with a format version and a checksum."""

import json
import re
from pathlib import Path
from typing import Any

import msgspec

from bw_bench import save_format
from bw_bench.save_format import Save
from bw_flow.errors import BenchError
from bw_flow.files.reading import read_text
from bw_flow.results import format1
from bw_flow.results.run import FORMAT, Result
from bw_flow.text.encoding import without_stray_bytes

_MAX_RESULT_BYTES = 256 << 20
_LONGEST_SLUG = 120


def slug(label: str) -> str:
    """Return a label in a form that is safe in a file's name."""
    return re.sub(r"[^A-Za-z0-9_]+", "-", label).strip("-")[:_LONGEST_SLUG] or "design"


def with_checksum(content: dict[str, Any]) -> dict[str, Any]:
    as_written = without_stray_bytes(content)
    return content | {"checksum": save_format.checksum(as_written)}


def load(path: Path) -> Result:
    """Read a result of this format or an older one. Raise BenchError if the file is anything else, or was edited."""
    stored = load_any(path)
    if isinstance(stored, Save):
        raise BenchError(f"{path}: a saved test, and not the result of a run")
    return stored


def load_any(path: Path) -> Result | Save:
    """Read what `bwmult sim --out` or a user's test has stored."""
    content = _checked_content(path)
    try:
        if content.get("kind") == save_format.KIND:
            return msgspec.convert(content, Save)
        if content["format"] == 1:
            content = format1.upgrade(content)
        return msgspec.convert(content, Result)
    except (msgspec.ValidationError, LookupError, TypeError) as error:
        raise BenchError(f"{path}: damaged: {error}") from None


def _checked_content(path: Path) -> dict[str, Any]:
    """Return the JSON object in a file, without its checksum."""
    try:
        content = json.loads(read_text(path, _MAX_RESULT_BYTES))
    except (ValueError, RecursionError) as error:
        raise BenchError(f"{path}: damaged, or not a result: {error}") from None
    not_a_result = BenchError(f"{path}: not the result of one configuration, as `sim --out` or `save` writes it")
    if not isinstance(content, dict):
        raise not_a_result
    version = content.get("format")
    newest = save_format.FORMAT if content.get("kind") == save_format.KIND else FORMAT
    if isinstance(version, int) and version > newest:
        raise BenchError(f"{path}: format {version} is from a newer bwmult; this one reads up to {newest}")
    if "checksum" not in content:
        raise not_a_result
    stored_checksum = content.pop("checksum")
    if stored_checksum != save_format.checksum(content):
        raise BenchError(f"{path}: damaged: its content does not match its checksum")
    return content
