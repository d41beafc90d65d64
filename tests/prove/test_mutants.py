"""The prover against exhaustive simulation: it must never call a wrong design proven.

Simulation inside the prover would catch most mutants before any proof began, so each way to "proven" is also tried
alone.
"""

import dataclasses
import random
import re
import subprocess
from collections import Counter

import pytest
from msgspec.structs import replace

from bw_bench.stimulus import Stimulus
from bw_flow.kinds.cores import MODULES, Core
from bw_flow.netlist.budget import Budget
from bw_flow.netlist.graph import wave_of
from bw_flow.netlist.vectors import waves_of
from bw_flow.prove import algebra, search
from bw_flow.prove.search import ProofSearch
from bw_flow.prove.two_readers import judge_source
from bw_flow.tools import toolchain
from bw_model.words import Block, ones
from tests.support.proving import goal_of, outputs_for, styled, with_source

SOURCE_MUTANTS = {True: 12, False: 2}
"""For each core, the most that are wrong and the most that change nothing."""
GATE_MUTANTS = 60

CORES = [
    Core("bw_mult", 4, 4, "TREE", "PREFIX"),
    Core("bw_mult", 5, 3, "TREE", "INFERRED"),
    Core("bw_mult", 3, 5, "ARRAY", "PREFIX"),
    Core("bw_mult", 5, 3, "CHAIN"),
    Core("bw_mult_add", 2, 2, "TREE", "PREFIX", 5),
    Core("bw_mult_add", 3, 2, "ARRAY", "INFERRED", 4),
    Core("bw_mult_pipe", 2, 2, "TREE", "PREFIX", 4, 4),
    Core("bw_mult_pipe", 2, 3, "TREE", "INFERRED", 3, 2),
    Core("bw_mult_pipe", 2, 2, "ARRAY", "INFERRED", 4, 3),
]

SWAPS = [
    (r" & ", " | "),
    (r" \| ", " & "),
    (r" \| ", " ^ "),
    (r" \^ ", " | "),
    (r"~", ""),
    (r"1'b0", "1'b1"),
    (r"1'b1", "1'b0"),
    (r"1'b[01]", "1'bx"),
    (r"(?<=[( ])a_signed", "b_signed"),
    (r"(?<=\()ce(?=\))", "1'b1"),
    (r"(?<=if \()(ce|rst)", "1'b1"),
    (r"(?<=if \()(ce|rst)", "ce & rst"),
    (r"posedge", "negedge"),
    (r" <= ", " <= ~"),
]

# It shares nothing with the prover. It streams every input, among random stalls, bubbles and resets.
BENCH = """
module test;
  localparam M = {shape.a_width}, N = {shape.b_width}, P = {shape.p_width}, L = {latency}, BITS = {shape.input_bits};
  reg clk = 0, rst = 0, ce = 1, in_valid = 1, wrong = 0;
  reg [63:0] n = 0;
  wire [M-1:0] a = n;
  wire [N-1:0] b = n >> M;
  wire [P-1:0] c = BITS > M + N ? n >> M + N : 0;
  wire [P-1:0] p;
  wire a_signed = BITS == M + N || n[M+N+P], b_signed = BITS == M + N || n[M+N+P+1];
  wire out_valid;
  wire [P-1:0] product = $signed({{a_signed & a[M-1], a}}) * $signed({{b_signed & b[N-1], b}}) + $signed(c);
  reg [P*(L+1)-1:0] results;
  reg [L:0] valid = 0;
  {instance}
  task tick;
    begin
      #1 if (L == 0) wrong = wrong | p !== product;
      else if (n) wrong = wrong | out_valid !== valid[L] | valid[L] & p !== results[P*L+:P];
      if (ce) {{valid, results}} = {{(valid | in_valid) << 1, (results | product) << P}};
      if (rst) valid = 0;
      clk = 1;
      #1 if (L && n) wrong = wrong | out_valid !== valid[L] | valid[L] & p !== results[P*L+:P];
      clk = 0;
      #1;
    end
  endtask
  initial begin
    results = 0;
    #1 rst = 1;
    tick;
    while (n < (1 << BITS) + 8 && !wrong) begin
      if (L) {{rst, ce, in_valid}} = {{$random % 32 == 0, $random % 4 != 0, $random % 8 != 0}};
      tick;
      if (!L || ce & in_valid & !rst) n = n + 1;
    end
    $display("%0d", wrong);
  end
endmodule
"""


def is_wrong_in_icarus(dut, folder):
    design, interface = dut.design, dut.interface
    instance = design.instance("dut", [port.name for port in design.ports])
    (folder / "test.v").write_text(
        BENCH.format(shape=interface.contract, latency=interface.protocol.depth, instance=instance)
    )
    iverilog = toolchain.require("iverilog")
    command = [iverilog, "-gstrict-expr-width", "-s", "test", "-o", "test", "test.v", *design.stage(folder)]
    if subprocess.run(command, cwd=folder, capture_output=True, timeout=60).returncode:
        return None
    return subprocess.check_output([iverilog.with_name("vvp"), "-n", "test"], cwd=folder, timeout=60).strip() != b"0"


def source_mutants(core, rng):
    """One operator, constant or control changed, in a line of logic of a file that this core uses."""
    dut = core.dut()
    others = {f"{name}.v" for name in (*MODULES, "bw_fit", "bw_stream") if name != core.top}
    parts = {
        "TREE": ["tree", "compressor"],
        "ARRAY": ["array"],
        "CHAIN": ["chain"],
        "DSP": ["dsp"],
        "PREFIX": ["prefix"],
        "INFERRED": ["inferred"],
    }
    unused = [word for kind, words in parts.items() if kind not in (core.arch, core.adder) for word in words]
    mutants = []
    for source in dut.design.sources:
        if source.name in others or any(word in source.name for word in unused):
            continue
        text = re.sub(r"//.*", "", source.text)
        for pattern, new in SWAPS:
            for match in re.finditer(pattern, text):
                line = text[text.rfind("\n", 0, match.start()) + 1 : text.find("\n", match.end())]
                if not re.search(r"\b(for|while|input|integer|unused\w*)\b", line):
                    changed = replace(source, text=text[: match.start()] + new + text[match.end() :])
                    mutants.append((f"{source.name}: {match[0]!r} to {new!r} in {line}", with_source(dut, changed)))
    return rng.sample(mutants, min(80, len(mutants)))


@pytest.mark.parametrize("core", CORES, ids=lambda core: core.label)
def test_mutants_of_the_source(core, tmp_path, monkeypatch):
    monkeypatch.setattr(ProofSearch, "sample", lambda _: None)
    assert is_wrong_in_icarus(core.dut(), tmp_path) is False
    tally = Counter()
    for change, mutant in source_mutants(core, random.Random(core.label)):
        if all(tally[kind, True] + tally[kind, False] == most for kind, most in SOURCE_MUTANTS.items()):
            break
        wrong = is_wrong_in_icarus(mutant, tmp_path)
        if wrong is not None and tally[wrong, True] + tally[wrong, False] < SOURCE_MUTANTS[wrong]:
            proven = judge_source(mutant, Budget(60)).verdict == "proven"
            assert not (wrong and proven), change
            tally[wrong, proven] += 1
    assert tally[True, False] >= 8, tally
    assert tally[False, True] >= 1, tally


class Exhaustive:
    """The truth about gate-level mutants of one design: all inputs, against the golden model."""

    def __init__(self, goal):
        block = Block.join(Stimulus.exhaustive(goal.contract).blocks())
        self.inputs, self.mask = waves_of(goal.operands, block), ones(len(block))
        products = goal.contract.expected(block)["p"].tolist()
        self.expected = [sum((value >> k & 1) << n for n, value in enumerate(products)) for k in range(len(goal.p))]

    def is_wrong(self, goal):
        waves = goal.graph.simulate(goal.graph.cone(goal.p), self.inputs, self.mask)
        return [wave_of(bit, waves, self.mask) for bit in goal.p] != self.expected


def gate_mutant(goal, rng):
    """One gate changed, or changed only under a rare condition on other nodes."""
    graph = goal.graph
    cone = graph.cone(goal.p)
    node = rng.choice([node for node in cone if graph.gates[node]])
    _, x, y = graph.gates[node]

    def earlier():
        return 2 * rng.choice(cone[: cone.index(node)]) + rng.getrandbits(1)

    rare = graph.any(earlier() for _ in range(rng.randint(4, 12))) ^ 1
    changes = [graph.and_(x, y), graph.xor(x, y), graph.or_(x, y), x, y, graph.and_(x, earlier())]
    changed = rng.choice([rng.choice(changes), graph.xor(2 * node, rare)])
    return dataclasses.replace(goal, p=graph.substitute(goal.p, {node: changed}))


def check(outcome, mutant, wrong):
    assert (outcome.counterexample is not None) == wrong
    if wrong:
        block = mutant.contract.operations(**{name: [value] for name, value in outcome.counterexample.items()})
        assert outputs_for(mutant, block) != mutant.contract.expected(block)["p"].tolist()


GATE_DESIGNS = {core.label: core.dut for core in CORES} | {
    style: lambda style=style: styled(style, 4) for style in ("booth_gates", "carry_select")
}


@pytest.mark.parametrize("name", GATE_DESIGNS)
def test_mutants_of_the_gates(name, monkeypatch):
    # So few vectors make simulation suggest false carries, and so few terms leave no proof without those carries.
    monkeypatch.setattr(search, "_RANDOM_VECTORS", 8)
    monkeypatch.setattr(search, "_CORNER_VECTORS", 1)
    goal, rng, tally = goal_of(GATE_DESIGNS[name]()), random.Random(name), Counter()
    truth = Exhaustive(goal)
    for _ in range(GATE_MUTANTS):
        monkeypatch.setattr(search, "_SPARE_TERMS", rng.choice([50_000, 40 - 4 * len(goal.graph.cone(goal.p))]))
        with goal.graph.trial():
            mutant = gate_mutant(goal, rng)
            wrong = truth.is_wrong(mutant)
            methods = ProofSearch(mutant, Budget(60))
            check(methods.exhaust(), mutant, wrong)
            check(methods.solve(10**6), mutant, wrong)
            if outcome := methods.rewrite():
                check(outcome, mutant, wrong)
                tally[wrong] += 1
    assert tally[True] >= 5, tally
    assert tally[False] >= 5, tally


def test_bad_advice_cannot_make_a_proof():
    """Steps in any order, with any node as a carry: rewriting may get stuck, but what it says is true."""
    goal, rng, tally = goal_of(Core("bw_mult", 3, 3, "TREE", "PREFIX").dut()), random.Random(1), Counter()
    truth, graph = Exhaustive(goal), goal.graph
    for _ in range(300):
        mutant = gate_mutant(goal, rng)
        gates = [node for node in reversed(graph.cone(mutant.p)) if graph.gates[node]]
        inputs = tuple(graph.inputs(graph.cone(goal.p)))
        steps = [algebra.Step(node, (graph.gates[node][1] >> 1, graph.gates[node][2] >> 1)) for node in gates]
        for place in rng.sample(range(len(steps)), 3):
            steps[place] = algebra.Step(gates[place], inputs, rng.choice(gates))
        if rng.random() < 0.3:
            steps.insert(rng.randrange(len(steps)), steps.pop(rng.randrange(len(steps))))
        try:
            left = algebra.remainder(mutant.error(mutant.p), 6, steps, algebra.Functions(graph), 5000, Budget())
        except algebra.StuckError:
            tally["stuck"] += 1
        else:
            assert bool(left) == truth.is_wrong(mutant)
            tally[bool(left)] += 1
    assert min(tally["stuck"], tally[True], tally[False]) >= 5, tally
