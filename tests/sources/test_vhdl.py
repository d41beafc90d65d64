"""Reading VHDL: generics, architectures, ports, and what a submission may not do. Most of it needs no GHDL."""

import re

import pytest

from bw_flow.design.notes import OtherTops
from bw_flow.design.sources import Design, Source
from bw_flow.errors import AmbiguousError, BenchError
from bw_flow.sources.confine.fence import Fence, RefusedError
from bw_flow.sources.read import read_project
from bw_flow.sources.synthesis_view import differences
from tests.support.reading import read_design, widths
from tests.support.vhdl import (
    CORE,
    PRODUCT,
    WRONG_ARCHITECTURE,
    hidden_from_synthesis,
    submission,
    top_around,
)


def refused(words):
    return pytest.raises(BenchError, match=re.escape(words))


def test_a_generic_must_exist_and_have_a_value(write):
    core = write(CORE, "core.vhd")
    with refused("-P W=VALUE"):
        read_design(core)
    with refused("has no generic DEPTH"):
        read_design(core, parameters=["W=4", "DEPTH=5"])


def test_a_chosen_architecture_must_exist(designs):
    with refused("It has: structural, reference"):
        read_project([designs / "green/two_architectures.vhd"], top="m(rtl)")


SPARE_INSTANCE = "v : Core generic map (4) port map (a, b);"
UNCHOSEN = {
    "an entity": top_around("entity work.Core"),
    "a binding of another instance": top_around("Core", "for v : Core use entity work.Core(rtl);", SPARE_INSTANCE),
}


@pytest.mark.parametrize("top", UNCHOSEN.values(), ids=UNCHOSEN)
def test_a_part_with_several_architectures_needs_a_choice(write, top):
    with pytest.raises(AmbiguousError) as raised:
        read_project([write(top, "top.vhd"), write(CORE + WRONG_ARCHITECTURE, "core.vhd")], top="top")
    assert raised.value.choices == [["--top", "top,core(rtl)"], ["--top", "top,core(wrong)"]]


def test_a_configuration_of_a_guessed_top_is_a_condition(write):
    project, _ = read_project([write(CORE + "configuration built of Core is for rtl end for; end;", "core.vhd")])
    assert project.notes == [OtherTops("core", ["built"])]


@pytest.mark.parametrize(
    ("seen", "hidden", "places"),
    [
        (PRODUCT, "assert x'length <= 9;", []),
        (PRODUCT, "process (x) variable n : integer := 0; begin n := n + 1; end process;", []),
        ("", PRODUCT, ["core.vhd:8"]),
    ],
    ids=["a check", "a variable of its own", "the product"],
)
def test_code_that_synthesis_skips_is_a_difference_if_it_drives_anything(seen, hidden, places):
    source = Source("source0.vhd", "core.vhd", CORE.replace(PRODUCT, seen + hidden_from_synthesis(hidden)))
    design = Design("core", (source,), ports=(), vhdl="08")
    assert [condition.place for condition in differences(design)] == places


@pytest.mark.parametrize(
    ("declaration", "statement", "line"),
    [
        ('file f : text open write_mode is "VICTIM";', "", 5),
        ("", 'file_close(output); FILE_OPEN(output, "VICTIM", write_mode);', 8),
        ('procedure q is begin end; attribute foreign of q : procedure is "VHPIDIRECT getpid";', "", 5),
        ("""constant c : character := '"'; file f : text open write_mode is "VICTIM";""", "", 5),
    ],
    ids=["a file", "file_open", "foreign code", "a file after a quote"],
)
def test_a_submission_may_not_open_a_file_or_call_foreign_code(write, declaration, statement, line):
    victim = write("marks", "victim.txt")
    design = write(submission(declaration, statement).replace("VICTIM", str(victim)), "own/m.vhd")
    with pytest.raises(RefusedError, match=re.escape(f"{design}:{line}: refused: ")):
        read_design(design.parent, fence=Fence(design.parent, everyone=[], include_folders=[]))
    assert victim.read_text() == "marks"


@pytest.mark.needs("ghdl")
def test_an_error_in_the_source_gives_its_file_and_line(write):
    with refused("core.vhdl:7"):
        read_design(write(top_around(), "top.vhd"), write(CORE.replace("x * y", "x * q"), "core.vhdl"), top="top")


@pytest.mark.needs("ghdl")
def test_an_unbound_component_is_an_error(designs):
    with refused('component "missing" is not bound'):
        read_design(designs / "green/unbound.vhd")


@pytest.mark.needs("ghdl")
def test_a_library_of_the_designs_own_is_made(designs):
    assert widths(read_design(designs / "ports/vhdl_library.vhd")) == {"x": 6, "y": 6, "z": 12}


@pytest.mark.needs("ghdl")
def test_the_range_of_an_integer_input_must_fill_its_bits(write):
    design = """entity m is port (a, b : in integer range -5 to 5 := 0; p : out integer range -128 to 127); end;
        architecture rtl of m is begin p <= a * b; end;"""
    with refused("port a takes -5 to 5"):
        read_design(write(design, "m.vhd"))


BROKEN_BENCH = """
package timing is constant period : time := 10ns; end;
library vendor; use vendor.checks.all; use work.timing.all;
entity bench is end;
architecture sim of bench is begin
  u : entity work.top port map (open, open, open);
  process begin wait for 5ns; wait; end process;
end;"""


@pytest.mark.needs("ghdl")
def test_a_bench_that_does_not_compile_is_left_out(write):
    design = read_design(write(CORE + BROKEN_BENCH + top_around(), "all.vhd"))
    assert widths(design) == {"a": 4, "b": 4, "p": 8}


@pytest.mark.needs("ghdl")
@pytest.mark.parametrize(
    ("old", "new"),
    [("(a, b, p)", "(a, b, p) after 5ns"), ("entity top is", "entity top"), ("top is port", "top is prot")],
    ids=["in its architecture", "one that hides the entity", "one that hides its ports"],
)
def test_an_error_in_the_top_is_not_left_out_with_the_bench(write, old, new):
    core = CORE.replace("W : positive", "W : positive := 4")
    with refused("all.vhd:"):
        read_design(write(core + BROKEN_BENCH + top_around().replace(old, new), "all.vhd"))
