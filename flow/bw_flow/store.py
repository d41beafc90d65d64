"""Results on disk: JSON with a format version and a checksum."""

import hashlib
import json
import re
from pathlib import Path
from typing import Any

import msgspec

from bw_bench.errors import BenchError
from bw_bench.files import write_atomically
from bw_bench.reader.text import read_text
from bw_bench.result import FORMAT, Result

MAX_RESULT_BYTES = 256 << 20


def _checksum(content: dict[str, Any]) -> str:
    """Of the content and not of its spelling, so that a result survives being reformatted."""
    canonical = json.loads(json.dumps(content), parse_float=lambda text: f"{float(text):.12g}", parse_int=str)
    return hashlib.sha256(json.dumps(canonical, sort_keys=True).encode()).hexdigest()


def sealed(result: Result) -> dict[str, Any]:
    content: dict[str, Any] = msgspec.to_builtins(result)
    return content | {"checksum": _checksum(content)}


def slug(label: str) -> str:
    return re.sub(r"[^A-Za-z0-9_]+", "-", label).strip("-")[:120] or "design"


def file_stem(label: str, seed: int, shard: tuple[int, int]) -> str:
    """Configurations, seeds and shards that share a folder do not overwrite each other."""
    return f"{slug(label)}-seed{seed}" + "-shard{}of{}".format(*shard) * (shard[1] > 1)


def save(result: Result, folder: Path) -> Path:
    part = result.parts[0]
    stem = file_stem(result.label, part.seed, (part.shard, part.shards)) + "-pairs" * (part.kind == "listed")
    path = folder / f"{stem}.json"
    write_atomically(path, json.dumps(sealed(result)) + "\n")
    return path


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
        return msgspec.convert(content, Result)
    except msgspec.ValidationError as error:
        raise BenchError(f"{path}: damaged: {error}") from None
