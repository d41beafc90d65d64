"""VHDL designs on GHDL."""

import subprocess
import sys
from pathlib import Path

import pytest

FEW = "--vectors=512"
HEAD = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;\n"
PACKAGE = HEAD + "package sizes is constant default_width : positive := 4; end package;"
CORE = f"""{HEAD}
entity Core is
  generic (W : positive);
  port (x, y : in signed(W - 1 downto 0); z : out signed(2 * W - 1 downto 0));
end entity;
architecture rtl of Core is begin z <= x * y; end architecture;"""
TOP = f"""{HEAD}use work.sizes.all;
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


@pytest.fixture
def files(write):
    return lambda core=CORE: [write(TOP, "top.vhd"), write(core, "core.vhdl"), write(PACKAGE, "sizes.vhd")]


def test_the_design_in_the_table_passes(sim, designs):
    assert sim(designs / "plain.vhd", FEW).status == 0


def test_files_come_in_any_order_and_generics_from_the_command(sim, files):
    outcome = sim(*files(), FEW, "-P", "WIDTH=5")
    assert (outcome.status, outcome.json["latency"]) == (0, 1)
    assert "5x5" in outcome.json["label"]
    assert "reset = RST_N (active low)" in outcome.json["found"]
    assert "-P W=VALUE" in sim(files()[1]).err
    assert "has no generic DEPTH" in sim(*files(), "-P", "DEPTH=5").err


@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("z <= signed(unsigned(x) * unsigned(y));", "signedness"),
        ("z(2 * W - 2 downto 0) <= resize(x * y, 2 * W - 1);", "unknown_bits"),
        ("z <= x * y when x /= 3 else (others => 'X');", "unknown_bits"),
    ],
)
def test_causes_are_the_same_as_in_verilog(sim, files, fault, kind):
    outcome = sim(*files(CORE.replace("z <= x * y;", fault)))
    assert outcome.status == 1
    assert kind in outcome.kinds


def test_an_error_in_the_source_gives_its_file_and_line(sim, files):
    outcome = sim(*files(CORE.replace("x * y", "x * q")))
    assert outcome.status == 2
    assert "core.vhdl:7" in outcome.err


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
