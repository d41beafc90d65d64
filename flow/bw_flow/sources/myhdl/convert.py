"""Convert a MyHDL design to Verilog. That happens in another process, as the design may hang, exit or print."""

import json
import os
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from bw_flow.design.notes import Note, Text
from bw_flow.errors import BenchError, TimeLimitError
from bw_flow.files.reading import read_text
from bw_flow.files.writing import scratch
from bw_flow.text.encoding import as_command
from bw_flow.tools.process import Process

DEFAULT_SECONDS = 60
_MOST_WARNINGS = 5
_PYTHON_PATH = re.compile(r"(?P<file>.+\.py)(?::(?P<function>[^/]*))?", re.IGNORECASE | re.DOTALL)
_FILE_OR_DATE_IN_THE_HEADER = re.compile(r"^// (File|Date): .*", re.MULTILINE)
_FAILED_ASSERTION = '$display("*** AssertionError ***");'
"""MyHDL turns an `assert` into this, which no simulator takes for an error."""

_FORM = """\
Give it as {path}, where build() returns the instance of your block, as in:
    def build():
        a = Signal(intbv(0, min=-128, max=128))
        b = Signal(intbv(0, min=-128, max=128))
        p = Signal(intbv(0, min=-32768, max=32768))
        return my_multiplier(a, b, p)"""


@dataclass(frozen=True)
class Converted:
    """The Verilog that MyHDL wrote for a design."""

    top: str
    verilog: str
    ranges: dict[str, tuple[int, int]]
    """The `min` and `max` of each port that is an `intbv`."""
    notes: list[Note]

    @property
    def origin(self) -> Path:
        """The name that messages have for the Verilog. Nobody can take it for a file of their own."""
        return _origin(self.top)


def is_python(path: Path) -> bool:
    """Return whether a path is FILE.py or FILE.py:NAME."""
    return bool(_PYTHON_PATH.fullmatch(path.name))


def convert(path: Path, seconds: float) -> Converted:
    """Run the design FILE.py:NAME, and return its Verilog."""
    file, function = _file_and_function(path)
    with scratch() as folder:
        answer_file = folder / "answer.json"
        # -B keeps __pycache__ out of the user's folder. The hash seed fixes the order of MyHDL's sensitivity lists.
        python = [sys.executable, "-B", "-P", "-X", "utf8", "-m", "bw_flow.sources.myhdl.in_python"]
        environment = os.environ | {"PYTHONHASHSEED": "0"}
        with Process([*python, file, function, answer_file], Path.cwd(), environment) as process:
            try:
                status = process.finish(seconds, name=str(path)).status
            except TimeLimitError as error:
                raise TimeLimitError(f"{error}. Does it start a simulation, or loop without end?") from None
        if not answer_file.exists():
            raise BenchError(f"{path} ended Python with status {status}, before it could be converted")
        answer = json.loads(answer_file.read_text())
    if "error" in answer:
        raise BenchError(answer["error"])

    # Shards can only be merged if each conversion gives the same text. The lines stay, so that their numbers do.
    verilog = _FILE_OR_DATE_IN_THE_HEADER.sub("//", answer["verilog"])
    verilog = verilog.replace(_FAILED_ASSERTION, '$error("an assert has failed");')
    notes: list[Note] = [_what_is_checked(path, function, answer["top"])]
    notes += [Text(f"MyHDL warns: {warning}") for warning in answer["warnings"][:_MOST_WARNINGS]]
    ranges = {name: (least, beyond) for name, (least, beyond) in answer["ranges"].items()}
    return Converted(answer["top"], verilog, ranges, notes)


def _file_and_function(path: Path) -> tuple[Path, str]:
    parts = _PYTHON_PATH.fullmatch(path.name)
    assert parts
    file = path.with_name(parts["file"])
    read_text(file)  # This refuses a missing or unreadable file in the usual words.
    function = parts["function"] or ""
    if not function.isidentifier():
        form = _FORM.format(path=as_command([f"{file}:build"]))
        raise BenchError(f"{path}: a MyHDL design needs the name of a function. {form}")
    return file, function


def _origin(top: str) -> Path:
    return Path("<converted>", f"{top}.v")


def _what_is_checked(path: Path, function: str, top: str) -> Note:
    return Text(
        f"What is checked is {_origin(top)}, the Verilog that MyHDL makes of {path}. "
        f"{function}().convert(initial_values=True) writes it."
    )
