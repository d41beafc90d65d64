"""The MyHDL blocks, converted to Verilog."""

from itertools import product

import pytest
from myhdl import Signal, intbv

from bw_bench import rtl_files
from bw_model.myhdl import core, multiplier

SIZES = [(1, 1, 2), (5, 3, 12), (37, 40, 77)]
"""The widths of a, b and p."""

CHECK_ONE = """
contract = Product({m}, {n}, a_signed={a_signed}, b_signed={b_signed}, p_width={p_width})
bench = Bench(dut, contract, ports=dict(a=dut.{name}_a, b=dut.{name}_b, p=dut.{name}_p))
await bench.check(Stimulus.within(contract, 256))
assert bench.scoreboard.observed == min(256, 1 << {m} + {n})
"""


def signal(width, signed):
    if signed:
        return Signal(intbv(0, min=-(1 << width - 1), max=1 << width - 1))
    return Signal(intbv(0)[width:])


def convert(folder, name, m, n, p_width, a_signed, b_signed, make=multiplier):
    block = make(signal(m, a_signed), signal(n, b_signed), signal(p_width, a_signed or b_signed))
    block.convert(path=str(folder), name=name, testbench=False)
    return folder / f"{name}.v"


@pytest.mark.parametrize("make", [multiplier, core], ids=["multiplier", "core"])
def test_the_verilog_is_right_in_each_size_and_sign_mode(cocotb_test, tmp_path, make):
    """All the multipliers stand side by side in one module, so that one simulator checks them in turn."""
    modules = [file.read_text() for file in rtl_files()]
    ports = []
    instances = []
    checks = []
    for (m, n, p_width), a_signed, b_signed in product(SIZES, (True, False), (True, False)):
        name = f"mult_{m}x{n}_{a_signed}_{b_signed}"
        modules.append(convert(tmp_path, name, m, n, p_width, a_signed, b_signed, make).read_text())
        ports.append(f"input [{m - 1}:0] {name}_a, input [{n - 1}:0] {name}_b, output [{p_width - 1}:0] {name}_p")
        instances.append(f"{name} u_{name} ({name}_a, {name}_b, {name}_p);")
        checks.append(CHECK_ONE.format(name=name, m=m, n=n, p_width=p_width, a_signed=a_signed, b_signed=b_signed))
    design = "\n".join([*modules, f"module m ({', '.join(ports)});", *instances, "endmodule"])
    imports = "from bw_bench import Bench, Stimulus\nfrom bw_model import Product"
    assert cocotb_test("".join(checks), design, imports) == ""


def test_bwmult_reads_the_verilog(sim, tmp_path):
    design = convert(tmp_path, "multiplier", m=5, n=3, p_width=12, a_signed=True, b_signed=False)
    run = sim(design, "--signs=signed-unsigned")
    assert run.status == 0, run.err
    assert run.json["vectors"] == 256


@pytest.mark.parametrize("make", [multiplier, core], ids=["multiplier", "core"])
def test_myhdl_refuses_a_product_that_cannot_fit(make):
    with pytest.raises(ValueError, match="reach from -56 to 64, and p from -64 to 63"):
        make(signal(4, True), signal(4, True), signal(7, True))


def test_the_core_refuses_what_bw_mult_cannot_take():
    with pytest.raises(ValueError, match="or 127 unsigned"):
        core(signal(128, False), signal(4, True), signal(132, True))
    with pytest.raises(ValueError, match="arch and adder are names"):
        core(signal(4, True), signal(4, True), signal(8, True), arch='TREE"')
