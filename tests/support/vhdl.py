"""Small VHDL designs for the tests of reading and of simulating VHDL."""

HEAD = "library ieee; use ieee.std_logic_1164.all; use ieee.numeric_std.all;\n"
PRODUCT = "z <= x * y;"
CORE = f"""{HEAD}
entity Core is
  generic (W : positive);
  port (x, y : in signed(W - 1 downto 0); z : out signed(2 * W - 1 downto 0));
end entity;
architecture rtl of Core is begin {PRODUCT} end architecture;"""
WRONG_ARCHITECTURE = "architecture wrong of Core is begin z <= x * x; end;"

_TOP = f"""{HEAD}entity top is port (a, b : in signed(3 downto 0); p : out signed(7 downto 0)); end;
architecture rtl of top is
  component Core
    generic (W : positive);
    port (x, y : in signed(W - 1 downto 0); z : out signed(2 * W - 1 downto 0));
  end component;
  {{binding}}
begin
  u : {{unit}} generic map (4) port map (a, b, p);
  {{spare}}
end;"""


def top_around(unit="entity work.Core", binding="", spare=""):
    """Return a 4x4 multiplier whose instance u of `unit` gives the product. `spare` is a further statement."""
    return _TOP.format(unit=unit, binding=binding, spare=spare)


def hidden_from_synthesis(code):
    return f"\n-- pragma translate_off\n{code}\n-- pragma translate_on\n"


def submission(declaration="", statement=""):
    """Return a right design with a declaration on line 5, and a statement of a process on line 8."""
    return f"""{HEAD}use std.textio.all; use std.env.all;
entity m is port (a, b : in signed(3 downto 0); p : out signed(7 downto 0)); end;
architecture rtl of m is
  {declaration}
begin
  p <= a * b;  -- no file is read
  process variable l : line; begin {statement} wait; end process;
end;"""
