"""bw_bench as a user's own cocotb test meets it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bw_bench import Scoreboard, Stimulus
from bw_flow.tools import toolchain
from bw_model import Product
from tests.support.paths import ROOT

HEAD = """from cocotb.triggers import Timer
from bw_bench import *
from bw_model import *

class FourPhase(Protocol):
    idle = {"req": False}

    async def driver(self, pins, operations):
        for operation in operations:
            for level in (True, False):
                await pins.tick(operation, req=level)
                while pins.active("ack") != level:
                    await pins.tick()

    async def monitor(self, pins, scoreboard):
        was = False
        while True:
            await pins.edge
            if pins.active("ack") and not was:
                scoreboard.expect(pins.operation)
                scoreboard.observe(pins.result())
            was = pins.active("ack")

class Deaf(FourPhase):
    async def driver(self, pins, operations):
        await pins.tick(operations[0], rst_n=False)

class Restless(FourPhase):
    async def driver(self, pins, operations):
        while True:
            await pins.tick(pins.decoy(), rst_n=False, req=pins.random.random() < 0.5)
"""
DESIGN = """module m (input clk, rst_n, req, input signed [5:0] x, input signed [3:0] y,
          output reg ack, output reg [9:0] z);
  reg [9:0] first; reg seen;
  always @(posedge clk) begin first <= x * y; z <= first; seen <= rst_n && req; ack <= rst_n && seen; end
endmodule"""
PORTS = 'ports={"a": "x", "b": "y", "p": "z"}'
PROTOCOLS = {
    "pipeline": 'Pipeline(latency=2, reset="rst_n", in_valid="req", out_valid="ack", active_low=["rst_n"])',
    "start and done": 'StartDone(start="req", done="ack", reset="rst_n", active_low="rst_n")',
    "a user's own": 'FourPhase(reset="rst_n", active_low=["rst_n"])',
}


@pytest.fixture
def outcome(cocotb_test):
    return lambda body, design=DESIGN: cocotb_test(body, design, HEAD)


@pytest.mark.parametrize("name", PROTOCOLS)
def test_each_protocol_passes_a_right_design_and_fails_a_wrong_one(outcome, name):
    body = f"""
        bench = Bench(dut, Product(6, 4), {PROTOCOLS[name]}, {PORTS})
        await bench.check([{{"a": -3, "b": 5}}])
        await Timer(15, "ns")
        for stimulus in (bench.corners(), bench.random(200), bench.exhaustive()):
            await bench.check(stimulus)
        assert (bench.scoreboard.observed, bench.coverage.holes) == (1 + 81 + 200 + 1024, [])"""
    assert outcome(body) == ""
    wrong = outcome(body, DESIGN.replace("z <= first", "z <= first + (first == 10'h3f1)"))
    assert re.search(
        r"AssertionError: 1 of 1 results are wrong\s+a = -3, b = 5: expected p = -15, got -14 at \d+ ns", wrong
    )
    assert re.search("never comes|not active when", outcome(body, DESIGN.replace("rst_n && seen", "0")))


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("Bench(dut, Product(6, 4))", "the design has no port 'a'"),
        (f"Bench(dut, Product(5, 5), {PORTS})", "a has 5 bit(s) in the contract, and 6 in the design"),
        (f"Bench(dut, Product(6, 4), Pipeline(2, active_low='reset'), {PORTS})", "no port 'reset'"),
        (f"await Bench(dut, Product(6, 4), Deaf(), {PORTS}).check([dict(a=1, b=2)])", "an operation got no result"),
        (f"await Bench(dut, Product(6, 4), Restless(), {PORTS}).check([dict(a=1, b=2)])", "never comes"),
        (f"await Bench(dut, Product(6, 4), Pipeline(2), {PORTS}).check([])", "from 1 to 2^48, not 0"),
        (f"await Bench(dut, Product(6, 4), Pipeline(1), {PORTS}).check([dict(a=1, b=2)])", "got 0"),
        (f"await Bench(dut, Product(6, 4), Pipeline(2), {PORTS}).check([dict(a=64, b=2)])", "does not fit in 6"),
    ],
)
def test_a_mistake_in_a_test_is_named(outcome, body, words):
    assert words in outcome(body)


@pytest.mark.parametrize(
    ("results", "words"),
    [
        ([], "still owed"),
        ([-15, 0], "no operation asked for"),
        ([15], "expected p = -15, got 15"),
        (["1111z001"], "got 1111z001"),
    ],
)
def test_the_scoreboard_works_alone(results, words):
    right, wrong = Scoreboard(Product(4, 4)), Scoreboard(Product(4, 4))
    with pytest.raises(AssertionError, match="no result was compared"):
        right.check()
    for operation in Stimulus.exhaustive(right.contract):
        right.expect(operation)
        right.observe(operation["a"] * operation["b"])
    right.check()

    wrong.expect({"a": -3, "b": 5})
    for result in results:
        wrong.observe(result)
    with pytest.raises(AssertionError, match=words):
        wrong.check()


@pytest.mark.parametrize("command", ["make", "pytest"])
def test_the_manuals_example_runs_under_cocotbs_own_flows(write, tmp_path, command):
    page = (ROOT / "docs/library.md").read_text()
    test, makefile, runner = re.findall(r"```\w+\n(.*?)```", page, re.S)[:3]
    write(test + runner * (command == "pytest"), "test_m.py")
    write(makefile, "Makefile")
    path = [str(Path(sys.executable).parent), str(toolchain.require("iverilog").parent), os.environ["PATH"]]
    right = DESIGN.replace("req,", "").replace("&& req", "")
    for design, passes in ((right, True), (right.replace("z <= first", "z <= first | 1"), False)):
        write(design, "m.v")
        done = subprocess.run(command, cwd=tmp_path, env={"PATH": ":".join(path)}, capture_output=True, text=True)
        assert (done.returncode == 0, "results are wrong" not in done.stdout) == (passes, passes), done.stdout
