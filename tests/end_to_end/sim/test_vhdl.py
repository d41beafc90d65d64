"""VHDL designs on GHDL. tests/sources has the rules of reading them."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from msgspec.structs import replace

from bw_flow.design.sources import Port
from tests.support.vhdl import (
    CORE,
    HEAD,
    PRODUCT,
    WRONG_ARCHITECTURE,
    hidden_from_synthesis,
    submission,
    top_around,
)

needs_ghdl = pytest.mark.needs("ghdl")

PACKAGE = HEAD + "package sizes is constant default_width : positive := 4; end package;"
CLOCKED_TOP = f"""{HEAD}use work.sizes.all;
entity top is
  generic (WIDTH : positive := default_width);  -- port (a comment);
  port (
    CLK, RST_N : in std_logic;
    A, B       : in std_logic_vector(WIDTH - 1 downto 0);
    P          : out std_logic_vector(2 * WIDTH - 1 downto 0));
end entity;
architecture rtl of top is
  signal z : signed(P'range);
begin
  u : entity work.Core generic map (W => WIDTH) port map (x => signed(A), y => signed(B), z => z);
  process (CLK) begin
    if rising_edge(CLK) then
      if RST_N = '0' then P <= (others => '0'); else P <= std_logic_vector(z); end if;
    end if;
  end process;
end architecture;"""


def port_as_declared(name, declaration):
    """Return a bit, or a vector or a signed integer whose bounds are plain numbers."""
    is_input = declaration.startswith("in ")
    numbers = [int(number) for number in re.findall(r"-?\d+", declaration.partition(":=")[0])]
    if "integer" in declaration:
        least, greatest = numbers
        return Port(name, is_input, left=greatest.bit_length(), right=0, integer=(least, greatest))
    left, right = numbers or (0, 0)
    return Port(name, is_input, left, right)


@pytest.fixture
def ports_as_declared(monkeypatch):
    """Spares a test that is not about ports the runs in which GHDL measures them, which are half of its time."""

    def with_ports(design, declared):
        return replace(design, vhdl="08", ports=tuple(port_as_declared(*item) for item in declared))

    monkeypatch.setattr("bw_flow.sources.vhdl.project.with_ports", with_ports)


@pytest.fixture
def sim_core(sim, write, ports_as_declared):
    """Simulates a 4x4 top around this text of the core."""

    def run(core, *flags, top=None):
        return sim(write(top or top_around(), "top.vhd"), write(core, "core.vhd"), *flags)

    return run


def arguments_of(command):
    """Return the words after `bwmult sim` in a command that was printed."""
    return shlex.split(command)[2:]


@needs_ghdl
def test_the_design_in_the_table_passes(sim, designs):
    assert sim(designs / "plain.vhd", "--vectors=64").status == 0


@needs_ghdl
def test_files_come_in_any_order_and_generics_from_the_command(sim, write):
    files = write(CLOCKED_TOP, "top.vhd"), write(CORE, "core.vhdl"), write(PACKAGE, "sizes.vhd")
    run = sim(*files, "--vectors=64", "-P", "WIDTH=3")
    assert run.status == 0
    assert run.json["latency"] == 1
    assert "3x3" in run.json["label"]
    assert "reset = RST_N (active low)" in run.json["found"]


@needs_ghdl
@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("z <= signed(unsigned(x) * unsigned(y));", "signedness"),
        ("z(2 * W - 2 downto 0) <= resize(x * y, 2 * W - 1);", "unknown_bits"),
        ("z <= x * y when x /= 3 else (others => 'X');", "unknown_bits"),
    ],
    ids=["unsigned", "a U", "an X"],
)
def test_causes_are_the_same_as_in_verilog(sim_core, fault, kind):
    run = sim_core(CORE.replace(PRODUCT, fault))
    assert run.status == 1
    assert kind in run.kinds


@pytest.mark.parametrize("command", ["prove", "coverage"])
def test_only_sim_takes_vhdl(bwmult, designs, command, tmp_path):
    outcome = bwmult(command, designs / "plain.vhd", "--out", tmp_path)
    assert outcome.status == 2
    assert "takes Verilog only" in outcome.err


def test_without_ghdl_the_message_gives_the_install_command(designs, tmp_path):
    command = [Path(sys.executable).with_name("bwmult"), "sim", designs / "plain.vhd"]
    done = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert "apt install ghdl" in done.stderr


@needs_ghdl
def test_a_result_must_not_outlive_a_reset(sim, designs, write, ports_as_declared):
    design = designs / "green/axis_no_reset.vhd"
    assert "m_axis_tvalid is active when no result is pending" in sim(design, "--vectors=32").err
    reset = "if aresetn='0' then m_axis_tvalid<='0'; end if;"
    mended = design.read_text().replace("end if; end if;", f"end if; {reset} end if;")
    assert sim(write(mended, "m.vhd"), "--vectors=32").status == 0


@needs_ghdl
def test_an_assertion_fails_the_run(sim, designs, ports_as_declared):
    design = designs / "green/metavalue.vhd"
    (finding,) = sim(design).json["diagnosis"]
    assert finding["place"] == f"{design}:5"
    assert finding["said"] == "internal check broke"


@needs_ghdl
def test_a_failure_that_ends_the_simulation_fails_the_run(sim_core):
    run = sim_core(CORE.replace(PRODUCT, f'assert x /= 5 or y /= 3 report "no" severity failure; {PRODUCT}'))
    assert run.status == 1
    assert run.json["diagnosis"][0]["said"] == "no"


@needs_ghdl
def test_metavalues_are_a_condition(sim, designs, write, ports_as_declared):
    text = (designs / "green/metavalue.vhd").read_text().replace("severity error", "severity note")
    run = sim(write(text, "m.vhd"))
    assert run.status == 3
    assert run.json["caveats"] == ["metavalue warnings"]
    assert sim(*arguments_of(run.json["settle"][0])).status == 0


@needs_ghdl
def test_metavalues_at_start_up_do_no_harm(sim, write, ports_as_declared):
    design = f"""{HEAD}entity m is port (clk, in_valid : in std_logic; a, b : in signed(3 downto 0);
      out_valid : out std_logic; p : out signed(7 downto 0)); end;
    architecture rtl of m is signal x, y : signed(3 downto 0); signal v : std_logic; begin
      process (clk) begin if rising_edge(clk) then
        if in_valid = '1' then x <= a; y <= b; end if;
        p <= to_signed(to_integer(x) * to_integer(y), 8); v <= in_valid; out_valid <= v;
      end if; end process;
    end;"""
    assert sim(write(design, "m.vhd")).status == 0


@needs_ghdl
def test_several_architectures_need_a_choice(sim, designs, ports_as_declared):
    run = sim(designs / "green/two_architectures.vhd")
    assert run.status == 2
    _question, *commands = run.json["error"].splitlines()
    wrong, right = (sim(*arguments_of(command)) for command in commands)
    assert (wrong.json["label"], wrong.status) == ("m(structural) 4x4", 1)
    assert (right.json["label"], right.status) == ("m(reference) 4x4", 0)


CONFIGURATION = "configuration built of top is for rtl for u : Core use entity work.Core(wrong); end for; end for; end;"
CHOICES_OF_A_PART = {
    "by the flag": (top_around(), ["--top=top,core(rtl)"], 0),
    "by the source": (top_around("entity work.Core(wrong)"), [], 1),
    "by a configuration": (top_around("Core") + CONFIGURATION, ["--top=built"], 1),
    "by the flag, beside a configuration": (top_around("Core") + CONFIGURATION, ["--top=top,core(rtl)"], 0),
}


@needs_ghdl
@pytest.mark.parametrize(("top", "flags", "status"), CHOICES_OF_A_PART.values(), ids=CHOICES_OF_A_PART)
def test_a_part_gets_the_architecture_that_was_chosen(sim_core, top, flags, status):
    assert sim_core(CORE + WRONG_ARCHITECTURE, *flags, top=top).status == status


@needs_ghdl
def test_a_product_that_synthesis_skips_is_a_condition(sim_core):
    core = CORE.replace(PRODUCT, hidden_from_synthesis(PRODUCT))
    assert sim_core(core).status == 3
    assert sim_core(core, "-DSYNTHESIS").status == 1


def with_integer_ports(operands, result, product):
    return f"""entity m is generic (N : positive := 4); port (a, b : in {operands} := 0; p : out {result}); end;
        architecture rtl of m is begin p <= {product}; end;"""


@needs_ghdl
@pytest.mark.parametrize(
    ("operands", "result"),
    [
        ("integer range -2**(N-1) to 2**(N-1)-1", "integer range -128 to 127"),
        ("natural range 0 to 15", "natural range 0 to 225"),
    ],
    ids=["signed", "unsigned"],
)
def test_ports_may_be_integers(sim, write, operands, result):
    run = sim(write(with_integer_ports(operands, result, "a * b"), "m.vhd"))
    assert run.status == 0, run.err


@needs_ghdl
def test_a_wrong_integer_fails(sim, write, ports_as_declared):
    design = with_integer_ports("integer range -8 to 7", "integer range -128 to 127", "a * b + a / 7")
    assert sim(write(design, "m.vhd")).status == 1


@needs_ghdl
def test_a_submission_cannot_hide_a_file_in_what_looks_like_a_comment(bwmult, sim, write, ports_as_declared):
    victim = write("marks", "victim.txt")
    hidden = f"constant \\--\\ : bit := '0'; file f : text open write_mode is \"{victim}\";"
    design = write(submission(declaration=hidden), "own/m.vhd")
    assert bwmult("sim", "--each", design).status == 2
    assert victim.read_text() == "marks"

    # Without --each the same text does open the file, so it was a real way out.
    assert sim(design).status == 0
    assert victim.read_text() == ""


@needs_ghdl
def test_a_submission_may_print_and_bring_a_bench_that_opens_files(bwmult, write, ports_as_declared):
    victim = write("marks", "victim.txt")
    prints = 'report "no file"; write(l, string\'("foreign")); writeline(output, l);'
    bench = f"""use std.textio.all; entity tb is end;
      architecture a of tb is file f : text open write_mode is "{victim}"; begin end;"""
    design = write(submission(statement=prints) + bench, "own/m.vhd")
    assert bwmult("sim", "--each", design.parent).status == 0
    assert victim.read_text() == "marks"
