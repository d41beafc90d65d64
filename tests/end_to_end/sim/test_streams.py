"""Ready/valid streams."""

import pytest

FEW = "--vectors=1024"
STAGE = """module m (input clk, rst, input s_axis_tvalid, output s_axis_tready, input [11:0] s_axis_tdata,
          output m_axis_tvalid, input m_axis_tready, output reg [11:0] m_axis_tdata);
  reg [1:0] full; reg [11:0] term;
  wire move = !full[1] || m_axis_tready;
  assign s_axis_tready = move;
  assign m_axis_tvalid = full[1];
  always @(posedge clk) begin
    if (move) begin term <= $signed(s_axis_tdata[11:6]) * $signed(s_axis_tdata[5:0]); end
    if (move) m_axis_tdata <= term;
    if (rst) full <= 0; else if (move) full <= {full[0], s_axis_tvalid};
  end
endmodule"""
SERIAL = """module m (input clk_i, rst_ni, valid_i, output ready_o, input [5:0] a_i, b_i,
          output valid_o, input ready_i, output reg [11:0] p_o);
  reg [11:0] x; reg [5:0] y; reg busy;
  assign ready_o = !busy;
  assign valid_o = busy && y == 0;
  always @(posedge clk_i or negedge rst_ni)
    if (!rst_ni) busy <= 0;
    else if (!busy) begin busy <= valid_i; x <= a_i; y <= b_i; p_o <= 0; end
    else if (y != 0) begin p_o <= p_o + (y[0] ? x : 0); x <= x << 1; y <= y >> 1; end
    else if (ready_i) busy <= 0;
endmodule"""


def test_the_usual_names_are_found_at_fixed_and_varying_latency(sim, write):
    stalls = SERIAL.replace("ready_o = !", "stall_o = ").replace("(ready_i)", "(!stall_i)").replace("ready_", "stall_")
    for design, signs in ((STAGE, "signed"), (SERIAL, "unsigned"), (stalls, "unsigned")):
        outcome = sim(write(design), FEW, "--signs", signs, "--strict")
        assert outcome.status == 0
        assert "out_ready = " in " ".join(outcome.json["found"])
        assert all(outcome.json["coverage"]["bins"]["protocol"].values())


@pytest.mark.parametrize(
    ("design", "old", "new", "words"),
    [
        (STAGE, "if (move) m_axis_tdata", "m_axis_tdata", "a waiting result is overwritten"),
        (STAGE, "s_axis_tready = move", "s_axis_tready = 1", "lost"),
        (STAGE, "if (move) begin term", "begin term", "back-pressure"),
        (STAGE, "m_axis_tvalid = full[1]", "m_axis_tvalid = full[1] && m_axis_tready", "waits for m_axis_tready"),
        (STAGE, "full <= 0;", "full <= {1'b0, full[0] === 1};", "when no result is owed"),
        (SERIAL, "else if (ready_i) busy", "else busy", "drops before ready_i has taken the result"),
        (SERIAL, "else if (ready_i) busy", "else if (ready_i && x != 8) busy", "when no result is owed"),
        (SERIAL, "y <= y >> 1", "y <= y == 63 ? y : y >> 1", "never comes"),
    ],
    ids=["overwritten", "lost", "moves in a stall", "waits for ready", "outlives reset", "dropped", "repeated", "hang"],
)
def test_a_broken_stream_fails(sim, write, design, old, new, words):
    assert old in design
    result = sim(write(design.replace(old, new)), FEW, "--signs", "signed" if design == STAGE else "unsigned")
    assert result.status == 1, result.err
    assert words in " ".join(finding["message"] for finding in result.json["diagnosis"])


def test_the_stream_in_the_table_fails(sim, designs):
    assert "overwritten" in sim(designs / "backpressure.v", FEW).json["diagnosis"][0]["message"]


SCALED = SERIAL.replace("output reg [11:0] p_o);", "output [8:0] q); reg [11:0] p_o; assign q = p_o >> 3;")
SUMMING = SERIAL.replace("p_o <= 0; ", "").replace("(!rst_ni) busy", "(!rst_ni) {busy, p_o}")


@pytest.mark.parametrize(("design", "flag"), [(SCALED, "--shift=3"), (SUMMING, "--accumulate")], ids=["fixed", "sum"])
def test_other_contracts_go_with_a_stream(sim, write, design, flag):
    assert sim(write(design), FEW, "--signs=unsigned", flag).status == 0
    assert sim(write(design.replace("x << 1", "x[10:0] << 1 | x[7]")), FEW, "--signs=unsigned", flag).status == 1


OURS = """
    ports = dict(in_valid="s_axis_tvalid", in_ready="s_axis_tready")
    ports |= dict(out_valid="m_axis_tvalid", out_ready="m_axis_tready")
    bench = Bench(dut, contract, ReadyValid(reset="rst", **ports))
    await bench.reset()
    buses = [AxiStreamBus.from_prefix(dut, side) for side in ("s_axis", "m_axis")]
    seen = [AxiStreamMonitor(bus, dut.clk, byte_lanes=1) for bus in buses]
    await bench.check(operations)
    words = [[word for _ in range(monitor.count()) for word in monitor.recv_nowait().tdata] for monitor in seen]
    ours = [operation["s_axis_tdata"] for operation in operations]
    assert words[0][: len(ours)] == ours
    assert words[1][: len(ours)] == [product(word) % 4096 for word in ours]"""
THEIRS = """
    Clock(dut.clk, 10, "ns").start()
    dut.rst.value = 1
    await Timer(42, "ns")
    dut.rst.value = 0
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, byte_lanes=1)
    sink.set_pause_generator(itertools.cycle([1, 1, 0, 1, 0, 0]))
    await source.send([operation["s_axis_tdata"] for operation in operations])
    for operation in operations:
        assert (await with_timeout(sink.recv(), 1, "us")).tdata == [product(**operation) % 4096]"""
BOTH = """
    import itertools
    from cocotb.clock import Clock
    from cocotb.triggers import Timer, with_timeout
    from bw_bench import Bench, ReadyValid
    from bw_model import Function
    from cocotbext.axi import AxiStreamBus, AxiStreamMonitor, AxiStreamSink, AxiStreamSource
    def product(s_axis_tdata):
        return ((s_axis_tdata >> 6 ^ 32) - 32) * ((s_axis_tdata & 63 ^ 32) - 32)
    contract = Function(product, {"s_axis_tdata": 12}, {"m_axis_tdata": 12})
    operations = [{"s_axis_tdata": 77 * k % 4096} for k in range(1, 31)]"""


@pytest.mark.parametrize("body", [OURS, THEIRS], ids=["its monitors on our driver", "its driver"])
def test_cocotbext_axi_sees_the_same_transfers_and_gives_the_same_verdicts(cocotb_test, body):
    assert cocotb_test(BOTH + body, STAGE) == ""
    assert "AssertionError" in cocotb_test(BOTH + body, STAGE.replace("if (move) begin term", "begin term"))
