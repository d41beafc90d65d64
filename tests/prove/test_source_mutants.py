"""The prover against Icarus, on mutants of our RTL: it must never call a wrong design proven.

The prover's own simulation is switched off, because it would catch most mutants before any proof began.
"""

import random
import re
import subprocess
from collections import Counter

import pytest
from msgspec.structs import replace

from bw_flow.kinds.cores import MODULES
from bw_flow.netlist.budget import Budget
from bw_flow.prove.search import ProofSearch
from bw_flow.prove.two_readers import judge_source
from bw_flow.tools import toolchain
from tests.support.mutants import SMALL_CORES
from tests.support.proving import with_source

MOST_TRIED = 80
MOST_JUDGED = {"wrong": 12, "right": 2}
"""For each core, the prover gets this many mutants that Icarus finds wrong, and that change nothing."""

FILES_OF_PARTS = {
    "TREE": ["tree", "compressor"],
    "ARRAY": ["array"],
    "CHAIN": ["chain"],
    "PAIRS": ["pairs"],
    "DSP": ["dsp"],
    "PREFIX": ["prefix"],
    "INFERRED": ["inferred"],
}
"""For each architecture and adder, words in the names of the files that only it uses."""

NOT_LOGIC = re.compile(r"\b(for|while|input|integer|unused\w*)\b")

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


class IcarusBench:
    """BENCH around one design, whose files are written once for all its mutants."""

    def __init__(self, dut, folder):
        design = dut.design
        instance = design.instance("dut", [port.name for port in design.ports])
        bench = BENCH.format(shape=dut.interface.contract, latency=dut.interface.protocol.depth, instance=instance)
        (folder / "test.v").write_text(bench)
        self._files = design.stage(folder)
        self._folder = folder
        self._iverilog = toolchain.require("iverilog")

    def truth(self, changed=None):
        """Return "right" or "wrong" for the design with one source changed, or None if it does not compile."""
        files = list(self._files)
        if changed:
            (self._folder / "changed.v").write_text(changed.text)
            files[files.index(changed.name)] = "changed.v"
        build = [self._iverilog, "-gstrict-expr-width", "-s", "test", "-o", "test", "test.v", *files]
        if subprocess.run(build, cwd=self._folder, capture_output=True, timeout=60).returncode:
            return None
        printed = subprocess.check_output([self._iverilog.with_name("vvp"), "-n", "test"], cwd=self._folder, timeout=60)
        return "right" if printed.strip() == b"0" else "wrong"


def is_used_by(core, file):
    other_tops = {f"{name}.v" for name in (*MODULES, "bw_fit", "bw_stream") if name != core.top}
    if file in other_tops:
        return False
    for part, words in FILES_OF_PARTS.items():
        if part not in (core.arch, core.adder) and any(word in file for word in words):
            return False
    return True


def mutants_of(source):
    """Yield each change of one operator, constant or control in a line of logic: in words, and as the new source."""
    text = re.sub(r"//.*", "", source.text)
    for pattern, new in SWAPS:
        for match in re.finditer(pattern, text):
            line_start = text.rfind("\n", 0, match.start()) + 1
            line = text[line_start : text.find("\n", match.end())]
            if not NOT_LOGIC.search(line):
                changed = text[: match.start()] + new + text[match.end() :]
                yield f"{source.name}: {match[0]!r} to {new!r} in {line}", replace(source, text=changed)


@pytest.mark.parametrize("core", SMALL_CORES, ids=lambda core: core.label)
def test_mutants_of_the_source(core, tmp_path, monkeypatch):
    monkeypatch.setattr(ProofSearch, "sample", lambda _: None)
    dut = core.dut()
    bench = IcarusBench(dut, tmp_path)
    assert bench.truth() == "right"

    mutants = []
    for source in dut.design.sources:
        if is_used_by(core, source.name):
            mutants += mutants_of(source)
    judged = Counter()
    proven = Counter()
    for change, source in random.Random(core.label).sample(mutants, min(MOST_TRIED, len(mutants))):
        if judged == MOST_JUDGED:
            break
        truth = bench.truth(source)
        if truth is None or judged[truth] == MOST_JUDGED[truth]:
            continue
        judged[truth] += 1
        if judge_source(with_source(dut, source), Budget(60)).verdict == "proven":
            assert truth == "right", change
            proven[truth] += 1
    assert judged["wrong"] >= 8
    assert proven["right"] >= 1
