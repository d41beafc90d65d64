"""The rules of each handshake, on `Bench` with stated ports. Each faulty design stands beside a right one."""

from dataclasses import replace

from bw_bench import Bench, Pipeline, ReadyValid, StartDone
from bw_model import Accumulator, Product
from tests.support import clocked_designs
from tests.support.batches import edited
from tests.support.many_designs import Example, assert_outcomes
from tests.support.many_designs_cocotb import BenchCheck
from tests.support.paths import DESIGNS

TINY = Product(2, 2)
SMALL = Product(4, 4)
STREAM = ReadyValid(reset="rst")
START_DONE = StartDone(reset="rst")


def faulty(file, check, fails_with):
    return Example((DESIGNS / file).read_text(), check, fails_with)


def with_valids(latency):
    return Pipeline(latency, reset="rst", enable="ce", in_valid="in_valid", out_valid="out_valid")


def test_a_reset_of_a_pipeline_acts_whatever_the_other_controls_are(tmp_path, subtests):
    pipeline = Example(clocked_designs.PIPELINE, BenchCheck(TINY, with_valids(1)))
    no_valid = Example(clocked_designs.PIPELINE_WITHOUT_VALID, BenchCheck(TINY, Pipeline(1, reset="rst", enable="ce")))
    not_cleared = "out_valid is not cleared by reset"
    two_stages = faulty("green/pipe_reset_in_ce.v", BenchCheck(SMALL, with_valids(2)), not_cleared)

    sums = BenchCheck(Accumulator(4, 4, p_width=12), Pipeline(1, reset="rst", enable="en"), ports={"p": "acc"})
    accumulator = faulty("green/mac_reset_in_enable.v", sums, "the first after a reset")

    examples = {
        "a right pipeline": pipeline,
        "valid wins over reset": pipeline.edited("if (rst)", "if (rst && !in_valid)", not_cleared),
        "reset needs valid or enable": pipeline.edited("if (rst)", "if (rst && (ce || in_valid))", not_cleared),
        "a right pipeline without valid": no_valid,
        "only p shows the reset": no_valid.edited("if (rst)", "if (rst && ce)", "what rst does depends on ce"),
        "reset inside the enable": two_stages,
        "reset inside the enable, mended": two_stages.edited("if(ce) begin", "if(ce || rst) begin"),
        "a sum survives a reset in a stall": accumulator,
        "a sum survives a reset in a stall, mended": accumulator.edited("if (en)", "if (en || rst)"),
    }
    assert_outcomes(examples, tmp_path, subtests)


async def one_streamed_operation(dut):
    await Bench(dut, TINY, STREAM).check([{"a": 1, "b": -2}])


def test_a_stream_owes_nothing_after_a_reset(tmp_path, subtests):
    stage = Example(clocked_designs.STREAM_STAGE, BenchCheck(TINY, STREAM))
    unasked = "out_valid is active when no result is pending"
    blocked = faulty("green/rv_reset_in_jam.v", BenchCheck(SMALL, STREAM), unasked)
    resets_high = faulty("green/rv_valid_resets_high.v", BenchCheck(SMALL, STREAM), "active before any operation")
    with_synchroniser = stage.edited("assign", "reg [1:0] late; assign")
    one_operation = replace(stage, check=one_streamed_operation)

    examples = {
        "a right stage": stage,
        "reset needs an offer or a sink": stage.edited("if (rst)", "if (rst && (in_valid || out_ready))", unasked),
        "a transfer wins over reset": stage.edited("if (rst)", "if (rst && !(in_valid && out_ready))", unasked),
        "a reset may come two clocks late": with_synchroniser.edited("if (rst)", "late <= {late, rst}; if (late[1])"),
        "reset is ignored under back-pressure": blocked,
        "reset is ignored under back-pressure, mended": blocked.edited(
            "if (in_ready) begin", "if (in_ready || rst) begin"
        ),
        "reset raises out_valid": resets_high,
        "reset raises out_valid, mended": resets_high.edited("out_valid <= 1", "out_valid <= 0"),
        "one operation on a right stage": one_operation,
        "one operation brings all the checks": one_operation.edited("if (rst)", "if (rst && in_ready !== 0)", unasked),
    }
    assert_outcomes(examples, tmp_path, subtests)


def test_a_fifo_loses_nothing_under_back_pressure(tmp_path, subtests):
    fifo = Example(clocked_designs.STREAM_FIFO, BenchCheck(TINY, STREAM))
    lost = "results are lost under back-pressure"
    wraps = faulty("green/fifo16_wrap.v", BenchCheck(SMALL, STREAM), lost)

    examples = {
        "a right FIFO": fifo,
        "full one too late": fifo.edited("level != DEPTH", "level != DEPTH + 1", "overwritten"),
        "not full at one address": fifo.edited("level != DEPTH", "level != DEPTH || read == 1500", "overwritten"),
        "not full where the pointer wraps": wraps,
        "not full where the pointer wraps, mended": wraps.edited("w + 1 != d", "w + 1'b1 != d"),
        "never full": faulty("green/fifo256_never_full.v", BenchCheck(Product(8, 8), STREAM), lost),
    }
    assert_outcomes(examples, tmp_path, subtests)


def test_a_stream_gives_each_result_once_under_back_pressure(tmp_path, subtests):
    axi_check = BenchCheck(
        Product(6, 6),
        clocked_designs.AXI_PROTOCOL,
        ports={"a": "s_axis_tdata[11:6]", "b": "s_axis_tdata[5:0]", "p": "m_axis_tdata"},
    )
    serial_check = BenchCheck(
        Product(6, 6, a_signed=False, b_signed=False),
        clocked_designs.SHIFT_AND_ADD_PROTOCOL,
        ports={"a": "a_i", "b": "b_i", "p": "p_o"},
    )
    axi = Example(clocked_designs.AXI_STREAM, axi_check)
    serial = Example(clocked_designs.SHIFT_AND_ADD_STREAM, serial_check)
    overwritten = "a waiting result is overwritten"
    longer_serial = replace(serial, check=replace(serial_check, vectors=256))  # few operations end with x = 8
    unasked = "is active when no result is pending"

    examples = {
        "two right stages": axi,
        "overwritten": axi.edited("if (move) m_axis_tdata", "m_axis_tdata", overwritten),
        "overwritten by an offer": faulty("backpressure.v", BenchCheck(Product(6, 6), STREAM), overwritten),
        "lost": axi.edited("s_axis_tready = move", "s_axis_tready = 1", "m_axis_tvalid or s_axis_tready never comes"),
        "moves in a stall": axi.edited("if (move) begin term", "begin term", "results are wrong"),
        "waits for ready": axi.edited("= full[1];", "= full[1] && m_axis_tready;", "waits for m_axis_tready"),
        "outlives reset": axi.edited("full <= 0;", "full <= {1'b0, full[0] === 1};", unasked),
        "a right serial multiplier": serial,
        "dropped": serial.edited("else if (ready_i) busy", "else busy", "drops before ready_i has taken the result"),
        "repeated": longer_serial.edited("if (ready_i) busy", "if (ready_i && x != 8) busy", unasked),
        "hangs": serial.edited("y <= y >> 1", "y <= y == 63 ? y : y >> 1", "never comes"),
    }
    assert_outcomes(examples, tmp_path, subtests)


async def one_started_operation(dut):
    await Bench(dut, TINY, START_DONE).check([{"a": 1, "b": -2}])


def test_done_marks_only_a_result_that_was_asked_for_and_that_holds(tmp_path, subtests):
    slow = Example(clocked_designs.SLOW_START_DONE, BenchCheck(TINY, START_DONE))
    quick = Example(clocked_designs.QUICK_START_DONE, BenchCheck(TINY, START_DONE))
    after_reset = "done comes after a reset"
    changes = "done stays active while the result changes"
    runs_after_reset = faulty("green/done_after_reset.v", BenchCheck(SMALL, START_DONE), after_reset)
    decays = faulty("green/done_product_decays.v", BenchCheck(SMALL, START_DONE), changes)
    late_decay = """
      integer rest = 0;
      always @(posedge clk) begin rest <= done === 1 ? rest + 1 : 0; if (rest == 700) p <= 0; end
    endmodule"""

    examples = {
        "a right slow design": slow,
        "a reset misses one phase": slow.edited(
            "if (rst)", "if (rst && n !== 33 && n !== 32)", "does not end an operation"
        ),
        "start wins over reset": slow.edited("if (rst)", "if (rst && !start)", "win over start"),
        "a right quick design": quick,
        "a reset raises done": quick.edited("start && !rst", "start || rst", after_reset),
        "done tied high": quick.edited("done = seen", "done = 1", "done is always active"),
        "it runs by itself after a reset": runs_after_reset,
        "it runs by itself after a reset, mended": runs_after_reset.edited("begin n <= 0; done", "begin n <= 5; done"),
        "the product decays": decays,
        "the product decays, mended": decays.edited("n <= n + 1;", "if (n < 4) n <= n + 1;"),
        "the product decays in a long rest": Example(
            edited(slow.verilog, "endmodule", late_decay), one_started_operation, changes
        ),
    }
    assert_outcomes(examples, tmp_path, subtests)


def test_a_start_is_taken_whenever_the_design_says_that_it_is_free(tmp_path, subtests):
    protocol = replace(START_DONE, busy="busy")
    plain = Example(clocked_designs.BUSY_START_DONE, BenchCheck(SMALL, protocol))
    overlapping = replace(plain, verilog=clocked_designs.OVERLAPPING_START_DONE)
    lost = "a start is lost although busy is low"
    spoilt = "given as soon as busy is low"
    late = plain.edited("busy = run", "busy = run && n > 0", lost)
    with_history = plain.edited("assign", "reg [1:0] was = 0; always @(posedge clk) was <= {was, done === 1}; assign")
    as_done = StartDone(reset="rst", done="busy", active_low="busy", done_is_idle=True)
    no_done = replace(plain, check=BenchCheck(SMALL, as_done))

    examples = {
        "a right design": plain,
        "busy follows start at once": plain.edited("busy = run", "busy = run || start"),
        "busy rises late": late,
        "busy rises late, behind start": plain.edited("busy = run", "busy = start || run && n > 0", lost),
        "busy rises late, as stated": Example(late.verilog, BenchCheck(SMALL, replace(protocol, early_starts=False))),
        "a second start ends the first": late.edited("start && !run", "start && !busy", lost),
        "deaf in the clock of done": plain.edited("start && !run", "start && !run && !done", lost),
        "deaf two clocks after done": with_history.edited("start && !run", "start && !run && !was[1]", lost),
        "operations overlap": overlapping,
        "a start clears the result to come": overlapping.edited("p <= x * y", "p <= start ? 0 : x * y", spoilt),
        "the end of busy is the done": no_done,
        "deaf at the end of busy": no_done.edited("start && !run", "start && !run && !done", spoilt),
    }
    assert_outcomes(examples, tmp_path, subtests)


def test_the_inputs_that_are_taken_change_after_the_start(tmp_path, subtests):
    both = Example(clocked_designs.BUSY_START_DONE, BenchCheck(SMALL, replace(START_DONE, taken=["a", "b"])))
    reads_b = both.edited("x * y", "x * b", "results are wrong")

    examples = {
        "both are taken": both,
        "b is read later": reads_b,
        "only a is said to be taken": Example(reads_b.verilog, BenchCheck(SMALL, replace(START_DONE, taken="a"))),
        "no such input": Example(both.verilog, BenchCheck(SMALL, replace(START_DONE, taken="c")), "taken names 'c'"),
    }
    assert_outcomes(examples, tmp_path, subtests)
