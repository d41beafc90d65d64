"""Verilog as it comes: files, folders, lists, encodings, and bad input."""

import os
import re

import pytest

from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.files import reading
from bw_flow.sources import paths
from bw_flow.sources.read import read_project
from tests.support.reading import all_text, read_design, widths
from tests.support.saved_files import PORTS, WAYS_TO_SAVE, multiplier

GOOD = multiplier()
WRONG = GOOD.replace("a * b", "a + b")
TOP = f"module top ({PORTS}); m inner (a, b, p); endmodule\n"


def refused(words):
    return pytest.raises(BenchError, match=re.escape(words))


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_files_as_people_save_them(write, way):
    project, _ = read_project([write(WAYS_TO_SAVE[way](GOOD))])
    design = project.elaborate({}).design
    assert project.notes == []
    assert widths(design) == {"a": 4, "b": 4, "p": 8}
    assert design.source_errors == ""
    assert all_text(design).isascii()
    assert "$finish" not in all_text(design)


def test_a_folder_gives_only_what_the_top_needs(write, tmp_path):
    top = write(TOP, "src/top.v")
    cells = write(GOOD, "src/cells.v")
    write(WRONG, "old/cells.v")
    write("module adder (input [3:0] a, b, output [4:0] s); assign s = a + b; endmodule", "src/adder.v")
    write("module tb; top dut (); this is not Verilog; endmodule", "sim/tb.v")
    design = read_design(tmp_path, set_aside=[tmp_path / "old"])
    assert [source.origin for source in design.sources] == [str(cells), str(top)]


def test_doubt_about_the_top_is_not_guessed_away(write, tmp_path):
    write(GOOD, "one.v")
    write(WRONG.replace("module m", "module other"), "two.v")
    with pytest.raises(AmbiguousError) as raised:
        read_design(tmp_path)
    assert raised.value.choices == [["--top", "m"], ["--top", "other"]]
    assert "a + b" not in all_text(read_design(tmp_path, top="m"))


def test_doubt_about_a_copy_is_not_guessed_away(write, tmp_path):
    write(GOOD, "one.v")
    write(WRONG, "two.v")
    with refused("m is defined differently more than once"):
        read_design(tmp_path, top="m")


BAD_INPUT = {
    "no semicolon": (GOOD.replace("a * b;", "a * b"), {}, "bad.v:2: expected ';'"),
    "no end": (GOOD.replace("endmodule", ""), {}, "expected 'endmodule'"),
    "no include file": ('`include "absent.vh"\n' + GOOD, {}, "bad.v:1: 'absent.vh'"),
    "empty": ("", {}, "no module with ports"),
    "binary": (b"\x7fELF\0\0\1", {}, "not a text file"),
    "no such top": (GOOD, {"top": "other"}, "There are: m"),
    "no such parameter": (GOOD, {"parameters": ["N=3"]}, "m has no parameter N"),
    "code as a parameter": (GOOD, {"parameters": ['N=");$finish;//']}, "bad value for parameter N"),
    "code as a define": (GOOD, {"defines": ["X=1\nmodule"]}, "bad define"),
    "huge ports": (GOOD.replace("[3:0]", "[99999:0]"), {}, "limit of 4,096 bits"),
}


@pytest.mark.parametrize(("content", "options", "words"), BAD_INPUT.values(), ids=BAD_INPUT)
def test_bad_input_names_its_cause(write, content, options, words):
    with refused(words):
        read_design(write(content, "bad.v"), **options)


def test_a_missing_module_is_named_with_its_line(designs):
    with refused("missing_module.v:2: unknown module 'half_adder'"):
        read_design(designs / "missing_module.v")


def test_bad_paths(write, tmp_path):
    with refused("no .v, .sv or .vhd file"):
        read_design(tmp_path)
    with refused("no such file"):
        read_design(tmp_path / "absent.v")
    with refused("names itself"):
        read_design(write("-f loop.f", "loop.f"))
    with refused("no entity"):
        read_design(write("entity", "m.vhd"))
    os.mkfifo(tmp_path / "pipe.v")
    with refused("not a regular file"):
        read_design(tmp_path / "pipe.v")


def test_the_size_of_a_file_has_a_limit(write):
    large = write(GOOD)
    os.truncate(large, reading.MAX_FILE_BYTES + 1)
    with refused("limit of 32 MB"):
        read_design(large)


def test_the_number_of_files_has_a_limit(tmp_path):
    for number in range(paths.MAX_FILES + 1):
        (tmp_path / f"{number}.v").touch()
    with refused("limit of 2,000 source files"):
        read_design(tmp_path)
