"""A Liberty library, and what drives and loads a design in it."""

import gzip
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from bw_flow.errors import BenchError

DEFAULT_LIBERTY = Path("/usr/share/qflow/tech/osu018/osu018_stdcells.lib")
DEFAULT_DRIVER = "INVX2"
DEFAULT_LOAD = 0.02


@dataclass(frozen=True)
class Library:
    name: str
    text: bytes
    driver: str
    """The cell that drives each input. Its name is letters, digits and `_`, so it is safe in a script."""
    load: float
    """On each output, in pF."""

    @classmethod
    def read(cls, path: Path | None = None, driver: str | None = None, load: float | None = None) -> "Library":
        if path is None and not DEFAULT_LIBERTY.is_file():
            raise BenchError(
                f"the default cell library, {DEFAULT_LIBERTY}, is missing. Give your own with --liberty, or on Debian"
                " or Ubuntu install it with: sudo apt install qflow-tech-osu018"
            )
        path = path or DEFAULT_LIBERTY
        try:
            text = path.read_bytes()
            text = gzip.decompress(text) if text.startswith(b"\x1f\x8b") else text
        except (OSError, EOFError, zlib.error) as error:
            raise BenchError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None
        text = text.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n")

        pieces = re.split(rb'\bcell\s*\(\s*"?(\w+)"?\s*\)', text)  # the head, then each cell's name and body
        cells, bodies = [name.decode() for name in pieces[1::2]], pieces[2::2]
        if not cells or not re.search(rb"\blibrary\s*\(", text):
            raise BenchError(f"{path} is not a Liberty file: it has no library with cells")
        code = re.sub(rb'"(?:\\.|[^"\\])*"|/\*.*?\*/', b"", text, flags=re.DOTALL)
        if code.count(b"{") != code.count(b"}"):
            raise BenchError(f"{path} is incomplete: its braces do not match")
        if sizeless := [name for name, body in zip(cells, bodies, strict=True) if not re.search(rb"\barea\s*:", body)]:
            raise BenchError(f"{path} gives no area for {', '.join(sizeless[:6])}, which would count as zero")
        driver = driver or DEFAULT_DRIVER
        if driver not in cells:
            examples = ([name for name in cells if "inv" in name.lower()] or cells)[:4]
            raise BenchError(
                f"{path} has no cell {driver!r} to drive the inputs. Name one with --driver: {', '.join(examples)}, ..."
            )
        return cls(path.name.encode(errors="replace").decode(), text, driver, DEFAULT_LOAD if load is None else load)
