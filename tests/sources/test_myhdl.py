"""Reading a MyHDL design: where its mistakes are reported, and what its code can and cannot do to us."""

from pathlib import Path

import pytest

from bw_flow.errors import BenchError, TimeLimitError
from bw_flow.sources.myhdl.convert import convert
from bw_flow.sources.read import read_project

DESIGN = """\
from myhdl import *

@block
def mult(a, b, p):
    @always_comb
    def logic():
        p.next = a * b
    return logic

def build():
    a = Signal(intbv(0)[4:])
    b = Signal(intbv(0)[3:])
    return mult(a, b, Signal(intbv(0)[7:]))
"""
SECONDS = 120

MISTAKES = {
    "syntax": ("a * b", "a *", "design.py:7: SyntaxError: invalid syntax"),
    "exception": ("[3:]", "[n:]", "design.py:12: NameError: name 'n' is not defined"),
    "in a library": ("intbv(0)[3:]", "intbv(9, min=0, max=8)", "design.py:12: ValueError: intbv value 9 >= maximum 8"),
    "conversion": ("a * b", "a / b", "design.py:7: MyHDL cannot convert this: Not supported"),
    "no such function": ("build", "make", "design.py: there is no function build. Those without arguments are: make"),
    "arguments": ("build()", "build(width)", "design.py:10: build must be a function without arguments"),
    "no return": ("return mult", "mult", "design.py:10: build() returned None."),
    "range": ("intbv(0)[3:]", "intbv(0, min=-3, max=4)", "design.py:10: the input b has min=-3, max=4"),
    "exit": ("    a = ", "    raise SystemExit(0)\n    a = ", "design.py:11: the design exits here."),
    "hard exit": ("    a = ", "    import os; os._exit(0)\n    a = ", "design.py:build ended Python with status 0"),
}


@pytest.fixture(autouse=True)
def in_the_tests_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("old", "new", "message"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_gets_its_place(write, old, new, message):
    write(DESIGN.replace(old, new), "design.py")
    with pytest.raises(BenchError) as raised:
        convert(Path("design.py:build"), SECONDS)
    assert str(raised.value).startswith(message)


def test_a_mistake_in_a_neighbour_gets_that_files_line(write):
    write(DESIGN.replace("a * b", "a / b"), "src/parts.py")
    write("from parts import build", "src/design.py")
    with pytest.raises(BenchError, match=r"^src/parts\.py:7: MyHDL cannot convert"):
        convert(Path("src/design.py:build"), SECONDS)


def test_a_design_may_import_its_package_and_writes_nothing_there(write, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    write("", "chip/__init__.py")
    write(DESIGN, "chip/parts.py")
    write("from .parts import build\nbuild().convert()", "chip/design.py")
    files = set(tmp_path.rglob("*"))
    assert convert(Path("chip/design.py:build"), SECONDS).top == "mult"
    assert set(tmp_path.rglob("*")) == files


def test_each_conversion_gives_the_same_text(write):
    write(DESIGN, "design.py")
    assert convert(Path("design.py:build"), SECONDS) == convert(Path("design.py:build"), SECONDS)


def test_a_design_that_hangs_is_stopped(write):
    write("import time\ntime.sleep(1000)", "design.py")
    with pytest.raises(TimeLimitError, match=r"design\.py:build did not finish"):
        convert(Path("design.py:build"), seconds=0.5)


@pytest.mark.parametrize(
    ("paths", "message"),
    [
        (["design.py"], r"Give it as design\.py:build, where build\(\) returns"),
        (["."], r"Give a MyHDL design as FILE\.py:NAME"),
        (["other.py:build"], r"other\.py: no such file"),
        (["files.f"], "a file list cannot run Python"),
        (["design.py:build", "design.py:other"], "both Python"),
    ],
)
def test_paths_that_name_no_one_design_run_nothing(write, paths, message):
    write("raise RuntimeError", "design.py")
    write("design.py:build", "files.f")
    with pytest.raises(BenchError, match=message):
        read_project([Path(path) for path in paths])
