"""bw_bench as a user's own cocotb test meets it."""

import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import ClassVar

import pytest
from cocotb.triggers import Timer

from bw_bench import Bench, Pipeline, Protocol, Scoreboard, StartDone, Stimulus
from bw_flow.tools import toolchain
from bw_model import Product
from tests.support.batches import edited
from tests.support.many_designs import Example, assert_outcomes
from tests.support.paths import ROOT

DESIGN = """module m (input clk, rst_n, req, input signed [5:0] x, input signed [3:0] y,
          output reg ack, output reg [9:0] z);
  reg [9:0] first; reg seen;
  always @(posedge clk) begin first <= x * y; z <= first; seen <= rst_n && req; ack <= rst_n && seen; end
endmodule"""
CONTRACT = Product(6, 4)
PORTS = {"a": "x", "b": "y", "p": "z"}


class FourPhase(Protocol):
    """A handshake of a user's own: req rises, ack rises, req falls, ack falls."""

    idle: ClassVar = {"req": False}

    async def driver(self, pins, operations):
        for operation in operations:
            for level in (True, False):
                await pins.tick(operation, req=level)
                while pins.active("ack") != level:
                    await pins.tick()

    async def monitor(self, pins, scoreboard):
        was_active = False
        while True:
            await pins.edge
            if pins.active("ack") and not was_active:
                scoreboard.expect(pins.operation)
                scoreboard.observe(pins.result())
            was_active = pins.active("ack")


class NeverRequests(FourPhase):
    async def driver(self, pins, operations):
        await pins.tick(operations[0], rst_n=False)


class NeverEnds(FourPhase):
    async def driver(self, pins, operations):
        while True:
            await pins.tick(pins.filler(), rst_n=False, req=pins.random.random() < 0.5)


PROTOCOLS = {
    "pipeline": Pipeline(latency=2, reset="rst_n", in_valid="req", out_valid="ack", active_low=["rst_n"]),
    "start and done": StartDone(start="req", done="ack", reset="rst_n", active_low="rst_n"),
    "a user's own": FourPhase(reset="rst_n", active_low=["rst_n"]),
}


async def check_every_stimulus(dut, protocol):
    bench = Bench(dut, CONTRACT, protocol, ports=PORTS)
    await bench.check([{"a": -3, "b": 5}])
    await Timer(15, "ns")  # the next check must get in step with the clock again
    for stimulus in (bench.corners(), bench.random(200), bench.exhaustive()):
        await bench.check(stimulus)
    assert bench.scoreboard.observed == 1 + 81 + 200 + 1024
    assert bench.coverage.holes == []


def test_each_protocol_passes_a_right_design_and_fails_a_wrong_one(tmp_path, subtests):
    one_wrong = r"AssertionError: 1 of 1 results are wrong\s+a = -3, b = 5: expected p = -15, got -14 at [\d.]+ ns"
    examples = {}
    for name, protocol in PROTOCOLS.items():
        right = Example(DESIGN, partial(check_every_stimulus, protocol=protocol))
        examples[f"{name}: right"] = right
        examples[f"{name}: one wrong product"] = right.edited(
            "z <= first", "z <= first + (first == 10'h3f1)", one_wrong
        )
        examples[f"{name}: no ack"] = right.edited("rst_n && seen", "0", "never comes|not active when")
    assert_outcomes(examples, tmp_path, subtests)


async def check_operations(dut, contract=CONTRACT, protocol=None, ports=PORTS, operations=({"a": 1, "b": 2},)):
    await Bench(dut, contract, protocol, ports=ports).check(operations)


def test_a_mistake_in_a_test_is_named(tmp_path, subtests):
    # The words of each message, and the arguments that hold the mistake.
    mistakes = {
        "the design has no port 'a'": {"ports": None},
        "a has 5 bit(s) in the contract, and 6 in the design": {"contract": Product(5, 5)},
        "no port 'reset'": {"protocol": Pipeline(2, active_low="reset")},
        "an operation got no result": {"protocol": NeverRequests()},
        "never comes": {"protocol": NeverEnds()},
        "from 1 to 2^48, not 0": {"protocol": Pipeline(2), "operations": []},
        "got 0": {"protocol": Pipeline(1)},
        "does not fit in 6": {"protocol": Pipeline(2), "operations": [{"a": 64, "b": 2}]},
    }
    examples = {
        words: Example(DESIGN, partial(check_operations, **arguments), fails_with=re.escape(words))
        for words, arguments in mistakes.items()
    }
    assert_outcomes(examples, tmp_path, subtests)


def test_the_scoreboard_alone_passes_right_results_but_not_none():
    scoreboard = Scoreboard(Product(4, 4))
    with pytest.raises(AssertionError, match="no result was compared"):
        scoreboard.check()
    for operation in Stimulus.exhaustive(scoreboard.contract):
        scoreboard.expect(operation)
        scoreboard.observe(operation["a"] * operation["b"])
    scoreboard.check()


@pytest.mark.parametrize(
    ("results", "words"),
    [
        ([], "still pending"),
        ([-15, 0], "no operation asked for"),
        ([15], "expected p = -15, got 15"),
        (["1111z001"], "got 1111z001"),
    ],
)
def test_the_scoreboard_alone_names_what_is_wrong(results, words):
    scoreboard = Scoreboard(Product(4, 4))
    scoreboard.expect({"a": -3, "b": 5})
    for result in results:
        scoreboard.observe(result)
    with pytest.raises(AssertionError, match=words):
        scoreboard.check()


@pytest.mark.parametrize("command", ["make", "pytest"])
def test_the_manuals_example_runs_under_cocotbs_own_flows(write, tmp_path, command):
    page = (ROOT / "docs/guides/library.md").read_text()
    design, test, makefile, runner = re.findall(r"```\w+\n(.*?)```", page, re.S)[:4]
    write(test + runner if command == "pytest" else test, "test_m.py")
    write(makefile, "Makefile")
    path = [str(Path(sys.executable).parent), str(toolchain.require("iverilog").parent), os.environ["PATH"]]

    def run_on(verilog):
        write(verilog, "m.v")
        return subprocess.run(command, cwd=tmp_path, env={"PATH": ":".join(path)}, capture_output=True, text=True)

    right = run_on(design)
    assert right.returncode == 0, right.stdout
    assert "results are wrong" not in right.stdout

    wrong = run_on(edited(design, "x * y", "x * y + 1"))
    assert wrong.returncode != 0, wrong.stdout
    assert "results are wrong" in wrong.stdout
