"""Results on disk: JSON with a format version and a checksum."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

import msgspec

from bw_flow.errors import BenchError
from bw_flow.files.reading import read_text
from bw_flow.results import format1
from bw_flow.results.run import FORMAT, Result

MAX_RESULT_BYTES = 256 << 20


def _checksum(content: dict[str, Any]) -> str:
    """Of the content and not of its spelling, so that a result survives being reformatted."""
    canonical = json.loads(json.dumps(content), parse_float=lambda text: f"{float(text):.12g}", parse_int=str)
    return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()


def sealed(content: dict[str, Any]) -> dict[str, Any]:
    return content | {"checksum": _checksum(content)}


def slug(label: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", label).strip("-")[:120] or "design"


def load(path: Path) -> Result:
    try:
        content = json.loads(read_text(path, MAX_RESULT_BYTES))
    except (ValueError, RecursionError) as error:
        raise BenchError(f"{path}: damaged, or not a result: {error}") from None
    if isinstance(content, dict) and isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise BenchError(f"{path}: format {content['format']} is from a newer bwmult; this one reads up to {FORMAT}")
    if not isinstance(content, dict) or "checksum" not in content:
        raise BenchError(f"{path}: not the result of one configuration, as `bwmult sim --out` writes it")
    if content.pop("checksum") != _checksum(content):
        raise BenchError(f"{path}: damaged: its content does not match its checksum")
    try:
        return msgspec.convert(format1.upgrade(content) if content["format"] == 1 else content, Result)
    except (msgspec.ValidationError, LookupError, TypeError) as error:
        raise BenchError(f"{path}: damaged: {error}") from None
