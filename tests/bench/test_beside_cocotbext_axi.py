"""cocotbext-axi, an independent AXI-Stream library, sees the same transfers as `ReadyValid` and gives its verdicts."""

from itertools import cycle

from cocotb.clock import Clock
from cocotb.triggers import Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamMonitor, AxiStreamSink, AxiStreamSource

from bw_bench import Bench
from bw_model import Function
from bw_model.words import to_int
from tests.support.clocked_designs import AXI_PROTOCOL, AXI_STREAM
from tests.support.many_designs import Example, assert_outcomes

WORDS = [77 * k % 4096 for k in range(1, 31)]


def product_of_halves(s_axis_tdata):
    high = to_int(s_axis_tdata >> 6, 6, True)
    low = to_int(s_axis_tdata & 63, 6, True)
    return high * low % 4096


def words_seen(monitor):
    words = []
    while monitor.count():
        words += monitor.recv_nowait().tdata
    return words


async def its_monitors_on_our_driver(dut):
    contract = Function(product_of_halves, {"s_axis_tdata": 12}, {"m_axis_tdata": 12})
    bench = Bench(dut, contract, AXI_PROTOCOL)
    await bench.reset()
    inputs = AxiStreamMonitor(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, byte_lanes=1)
    outputs = AxiStreamMonitor(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, byte_lanes=1)
    await bench.check([{"s_axis_tdata": word} for word in WORDS])
    # The bench's own checks of the handshake follow our words.
    assert words_seen(inputs)[: len(WORDS)] == WORDS
    assert words_seen(outputs)[: len(WORDS)] == [product_of_halves(word) for word in WORDS]


async def its_driver(dut):
    Clock(dut.clk, 10, "ns").start()
    dut.rst.value = 1
    await Timer(42, "ns")
    dut.rst.value = 0
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, byte_lanes=1)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, byte_lanes=1)
    sink.set_pause_generator(cycle([1, 1, 0, 1, 0, 0]))
    await source.send(WORDS)
    for word in WORDS:
        frame = await with_timeout(sink.recv(), 1, "us")
        assert frame.tdata == [product_of_halves(word)]


def test_both_pass_a_right_stream_and_fail_one_that_moves_in_a_stall(tmp_path, subtests):
    examples = {}
    for check in (its_monitors_on_our_driver, its_driver):
        right = Example(AXI_STREAM, check)
        examples[f"{check.__name__}: right"] = right
        examples[f"{check.__name__}: wrong"] = right.edited("if (move) begin term", "begin term", "AssertionError")
    assert_outcomes(examples, tmp_path, subtests)
