"""What the design and the simulator have to say."""

import shlex

import pytest

from bw_flow.errors import BenchError
from bw_flow.tools import toolchain

AB = "input signed [3:0] a, b"
PLAIN = f"module m ({AB}, output signed [7:0] p);\n  assign p = a * b;\n  {{}}\nendmodule\n"
CLOCKED = f"""module m (input clk, rst, {AB}, output reg signed [7:0] p);
  always @(posedge clk) p <= rst ? 0 : a * b;
  {{}}
endmodule"""


@pytest.mark.parametrize(
    ("design", "flags", "said"),
    [
        (PLAIN.format('always @(p) if (p == 64) $error("too large");'), [], "too large"),
        (PLAIN.format('always @(p) if (p == 64) $error("too large");'), ["--sim=verilator"], "too large"),
        (PLAIN.format('always @(p) if (p == 0) $error("zero");'), ["--pair=0,0"], "zero"),
        (PLAIN.format("always @(p) assert (p !== 49);"), [], ""),
        (CLOCKED.format('always @(posedge clk) assert (p !== 64) else $error("too large");'), [], "too large"),
        (PLAIN.format('always @(p) if (p == 49) $fatal(1, "too large");'), [], "too large"),
        (CLOCKED.format('always @(posedge clk) assert (p !== 49) else $fatal(1, "no");'), [], "no"),
    ],
    ids=["error", "on Verilator", "in the first operation", "assertion", "clocked", "fatal", "fatal, clocked"],
)
def test_the_designs_own_error_fails_the_run(sim, bwmult, write, design, flags, said):
    path = write(design, "m.sv")
    outcome = sim(path, *flags)
    assert outcome.status == 1
    assert outcome.json["mismatches"] == 0
    [finding] = outcome.json["diagnosis"]
    assert finding["kind"] == "assertion"
    assert finding["place"] == f"{path}:3"
    assert finding["said"] == said
    if not flags and "$fatal" not in design:
        _, *replay = shlex.split(outcome.json["replay"].removesuffix("--waves"))
        assert bwmult(*replay).status == 1


def test_an_error_is_found_in_a_long_run_and_may_be_ignored(sim, write):
    path = write("""module m (input signed [8:0] a, b, output signed [17:0] p);
      assign p = a * b;
      always @(p) if (p == 251 * 241) $error("no");
    endmodule""")
    assert sim(path, "--exhaustive").kinds == ["assertion"]
    assert sim(path, "--pair=1,1", "--pair=251,241", f"--ignore={path.name}:3").status == 0
    assert "not a source" in sim(path, "--ignore=other.v:3").err


@pytest.mark.parametrize(
    "design",
    [
        PLAIN.format("always_comb assert (!$isunknown(p));"),
        PLAIN.format('always @(p) if (p == 65) $error("never"); else $display("ERROR: none");'),
        CLOCKED.format('always @(posedge clk) if (rst || p === 8\'bx) $error("not ready");'),
    ],
    ids=["at time zero", "never", "in reset"],
)
def test_a_check_that_is_quiet_in_judged_operations_does_no_harm(sim, write, design):
    outcome = sim(write(design, "m.sv"))
    assert outcome.status == 0, outcome.err


@pytest.mark.parametrize(("design", "status"), [(PLAIN, 0), (CLOCKED, 3)], ids=["plain", "clocked"])
def test_an_error_in_an_operation_that_the_model_leaves_open_is_no_failure(sim, write, design, status):
    model = write("def f(a, b): return None if a == 5 else ((a ^ 8) - 8) * ((b ^ 8) - 8)", "model.py")
    path = write(design.format('always @(a) if (a == 5) $error("not allowed");'))
    assert sim(path, f"--model={model}:f").status == status


def test_an_x_comes_with_what_icarus_knows(sim, write):
    misspelt = "wire carry = 0; buf (cary_in, cary);\nassign p = a * b + cary_in;"
    path = write(PLAIN.format("").replace("assign p = a * b;", misspelt))
    outcome = sim(path)
    assert outcome.status == 1
    assert any(f"{path}:2" in note and "'cary'" in note for note in outcome.json["notes"])


@pytest.fixture
def icarus_11(monkeypatch, write):
    """An Icarus that says that it is 11 comes first on PATH."""
    real = toolchain.require("iverilog")
    script = f'#!/bin/sh\n[ "$1" = -V ] && echo "Icarus Verilog version 11.0" || exec {real} "$@"\n'
    program = write(script, "bin/iverilog")
    program.chmod(0o755)
    program.with_name("vvp").symlink_to(real.with_name("vvp"))
    monkeypatch.setenv("PATH", str(program.parent), prepend=":")


def test_icarus_13_takes_the_place_of_an_older_one(sim, designs, icarus_11):
    assert toolchain.require("iverilog") == toolchain.cache() / "iverilog-13/bin/iverilog"
    run = sim(designs / "green/struct_signed.sv")
    assert run.status == 0
    assert "older than 13" not in run.err
    assert sim(designs / "green/verilator_floating.sv").kinds == ["unknown_bits"]


def test_a_run_on_an_old_icarus_says_so_and_tries_only_one_fetch(sim, write, icarus_11, monkeypatch, tmp_path):
    tries = []

    def offline(spec, _prefix):
        tries.append(spec)
        raise BenchError("no network")

    monkeypatch.setenv("BWMULT_CACHE", str(tmp_path / "empty"))
    monkeypatch.delenv("BWMULT_NO_FETCH", raising=False)
    monkeypatch.setattr(toolchain, "_fetch", offline)
    right = sim(write(PLAIN.format("")))
    wrong = sim(write(PLAIN.format("").replace("a * b", "a * b + 1")))
    assert right.status == 0
    assert wrong.status == 1
    assert "older than 13" in right.err
    assert "older than 13" in wrong.err
    assert tries == ["iverilog=13"]
