"""VHDL designs on GHDL."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.needs("ghdl")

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


def test_a_result_must_not_outlive_a_reset(sim, designs, write):
    design = designs / "green/axis_no_reset.vhd"
    assert "m_axis_tvalid is active when no result is owed" in sim(design, "--vectors=32").err
    mended = design.read_text().replace(
        "end if; end if;", "end if; if aresetn='0' then m_axis_tvalid<='0'; end if; end if;"
    )
    assert sim(write(mended, "m.vhd"), "--vectors=32").status == 0


def test_an_assertion_fails_the_run_and_metavalues_are_a_condition(sim, designs, write):
    design = designs / "green/metavalue.vhd"
    (finding,) = sim(design).json["diagnosis"]
    assert (finding["place"], finding["said"]) == (f"{design}:5", "internal check broke")
    warned = sim(write(design.read_text().replace("severity error", "severity note"), "m.vhd"))
    assert (warned.status, warned.json["caveats"]) == (3, ["metavalue warnings"])
    assert sim(*shlex.split(warned.json["settle"][0])[2:]).status == 0


def test_metavalues_at_start_up_do_no_harm(sim, write):
    design = f"""{HEAD}entity m is port (clk, in_valid : in std_logic; a, b : in signed(3 downto 0);
      out_valid : out std_logic; p : out signed(7 downto 0)); end;
    architecture rtl of m is signal x, y : signed(3 downto 0); signal v : std_logic; begin
      process (clk) begin if rising_edge(clk) then
        if in_valid = '1' then x <= a; y <= b; end if;
        p <= to_signed(to_integer(x) * to_integer(y), 8); v <= in_valid; out_valid <= v;
      end if; end process;
    end;"""
    assert sim(write(design, "m.vhd")).status == 0


def test_an_unbound_component_is_an_error(sim, designs):
    outcome = sim(designs / "green/unbound.vhd")
    assert (outcome.status, 'component "missing" is not bound' in outcome.err) == (2, True)


def test_several_architectures_need_a_choice(sim, designs):
    outcome = sim(designs / "green/two_architectures.vhd")
    assert outcome.status == 2
    chosen = [sim(*shlex.split(line)[2:]) for line in outcome.json["error"].splitlines()[1:]]
    assert [(run.status, run.json["label"]) for run in chosen] == [(1, "m(structural) 4x4"), (0, "m(reference) 4x4")]
    assert "It has: structural, reference" in sim(designs / "green/two_architectures.vhd", "--top=m(rtl)").err


def test_so_do_those_of_a_part_unless_the_source_names_one(sim, files, write):
    paths = files(CORE + "architecture wrong of Core is begin z <= x * x; end;")
    assert "--top 'top,core(wrong)'" in sim(*paths).err
    assert sim(*paths, "--top=top,core(rtl)").status == 0
    write(TOP.replace("work.Core", "work.Core(wrong)"), "top.vhd")
    assert sim(*paths).status == 1


def test_a_binding_holds_for_its_own_instance_and_a_configuration_can_be_chosen(sim, files, write):
    paths = files(CORE + "architecture wrong of Core is begin z <= x * x; end;")
    component = CORE.split("entity Core is")[1].split("end entity")[0]
    top = TOP.replace("entity work.Core", "Core").replace(
        "begin\n  u", f"component Core {component} end component;\nbegin u"
    )
    spare = "v : Core generic map (WIDTH) port map (signed(A), signed(B));"
    write(top.replace("begin u", f"for v : Core use entity work.Core(rtl); begin {spare} u"), "top.vhd")
    assert "--top 'top,core(wrong)'" in sim(*paths).err
    binding = "for rtl for u : Core use entity work.Core(wrong); end for; end for;"
    write(f"{top} configuration built of top is {binding} end;", "top.vhd")
    assert (sim(*paths, "--top=built").status, sim(*paths, "--top=top,core(rtl)").status) == (1, 0)
    files(CORE.replace("rtl", "wrong"))
    write(f"{top} configuration built of top is {binding} end;", "top.vhd")
    assert sim(*paths).json["caveats"] == ["top as the top"]


def test_a_failure_that_ends_the_simulation_fails_the_run(sim, files):
    outcome = sim(*files(CORE.replace("z <=", 'assert x /= 5 or y /= 3 report "no" severity failure; z <=')))
    assert (outcome.status, outcome.json["diagnosis"][0]["said"]) == (1, "no")


def test_code_that_synthesis_skips_is_a_condition_if_it_drives_anything(sim, files):
    hidden = "z <= x * y;\n-- pragma translate_off\n{}\n-- pragma translate_on\n"
    assert sim(*files(CORE.replace("z <= x * y;", hidden.format("assert x'length <= 9;")))).status == 0
    own = "process (x) variable n : integer := 0; begin n := n + 1; end process;"
    assert sim(*files(CORE.replace("z <= x * y;", hidden.format(own)))).status == 0
    paths = files(CORE.replace("z <= x * y;", hidden.format("z <= x * y;").removeprefix("z <= x * y;")))
    assert (sim(*paths).status, sim(*paths, "-DSYNTHESIS").status) == (3, 1)


def test_a_library_of_its_own_is_made(sim, designs):
    assert sim(designs / "ports" / "vhdl_library.vhd", FEW).status == 0


@pytest.mark.parametrize(
    ("operands", "product", "status"),
    [
        ("integer range -2**(N-1) to 2**(N-1)-1", "a * b", 0),
        ("natural range 0 to 15", "a * b", 0),
        ("integer range -8 to 7", "a * b + a / 7", 1),
        ("integer range -5 to 5", "a * b", 2),
    ],
)
def test_ports_may_be_integers(sim, write, operands, product, status):
    result = "natural range 0 to 225" if "natural" in operands else "integer range -128 to 127"
    design = f"""entity m is generic (N : positive := 4); port (a, b : in {operands} := 0; p : out {result}); end;
        architecture rtl of m is begin p <= {product}; end;"""
    run = sim(write(design, "m.vhd"))
    assert run.status == status, run.err


def test_each_tells_whether_vhdl_uses_the_operator(bwmult, write):
    design = f"""{HEAD}entity m is port (a, b : in signed(3 downto 0); p : out signed(7 downto 0)); end;
        architecture rtl of m is begin p <= {{}}; end;"""
    paths = [write(design.format(value), f"{k}.vhd") for k, value in enumerate(["a * b", "a * 3 + b"])]
    assert [each["uses_operator"] for each in bwmult("sim", "--each", *paths, "--json").json["each"]] == [True, False]


SUBMISSION = f"""{HEAD}use std.textio.all; use std.env.all;
entity m is port (a, b : in signed(1 downto 0); p : out signed(3 downto 0)); end;
architecture rtl of m is
  {{}}
begin
  p <= a * b;  -- no file is read
  process variable l : line; begin {{}} wait; end process;
end;"""


@pytest.mark.parametrize(
    ("declaration", "statement", "line"),
    [
        ('file f : text open write_mode is "VICTIM";', "", 5),
        ("", 'file_close(output); FILE_OPEN(output, "VICTIM", write_mode);', 8),
        ('procedure q is begin end; attribute foreign of q : procedure is "VHPIDIRECT getpid";', "", 5),
        ("""constant c : character := '"'; file f : text open write_mode is "VICTIM";""", "", 5),
    ],
)
def test_a_submission_may_not_open_a_file_or_call_foreign_code(bwmult, write, declaration, statement, line):
    victim = write("marks", "victim.txt")
    design = write(SUBMISSION.format(declaration, statement).replace("VICTIM", str(victim)), "own/m.vhd")
    (mark,) = bwmult("sim", "--each", design.parent, "--json").json["each"]
    assert mark["cause"].startswith(f"{design}:{line}: refused: ")
    assert victim.read_text() == "marks"


def test_a_submission_cannot_hide_a_file_in_what_looks_like_a_comment(bwmult, sim, write):
    victim = write("marks", "victim.txt")
    hidden = f"constant \\--\\ : bit := '0'; file f : text open write_mode is \"{victim}\";"
    design = write(SUBMISSION.format(hidden, ""), "own/m.vhd")
    assert (bwmult("sim", "--each", design).status, victim.read_text()) == (2, "marks")
    assert (sim(design).status, victim.read_text()) == (0, "")


def test_a_submission_may_print_and_bring_a_bench_that_opens_files(bwmult, write):
    victim = write("marks", "victim.txt")
    prints = 'report "no file"; write(l, string\'("foreign")); writeline(output, l);'
    bench = f"""use std.textio.all; entity tb is end;
      architecture a of tb is file f : text open write_mode is "{victim}"; begin end;"""
    design = write(SUBMISSION.format("", prints) + bench, "own/m.vhd")
    assert (bwmult("sim", "--each", design.parent).status, victim.read_text()) == (0, "marks")
