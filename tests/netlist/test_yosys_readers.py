"""How Yosys and its two readers take in a design."""

import pytest
from msgspec.structs import replace

from bw_flow.errors import CompileError, TimeLimitError
from bw_flow.tools import yosys
from bw_model import Product
from tests.support.proving import ONLY_SLANG, plain_dut

HEADER = "module mult(input signed [3:0] a, b, output [7:0] p);\n"


def test_the_slang_marker_needs_slang(tmp_path):
    for reader in ("", ONLY_SLANG):
        log = yosys.run(plain_dut(f"{HEADER}{reader} endmodule").design, [], tmp_path, 60)
        assert ("slang" in log.lower()) == bool(reader)


def test_odd_names_stay_text(tmp_path):
    top = "m;shell"
    port = "a;!touch"
    design = plain_dut(f"module \\{top} (input [3:0] \\{port} , b, output [7:0] p); endmodule", top=top).design
    yosys.run(replace(design, ports=(replace(design.ports[0], name=port), *design.ports[1:])), [], tmp_path, 60)
    script = (tmp_path / "script.ys").read_text()
    assert top not in script
    assert port not in script


@pytest.mark.parametrize("reader", ["", ONLY_SLANG], ids=["yosys", "slang"])
@pytest.mark.parametrize("shape", [Product(3, 4, p_width=8), Product(4, 4, p_width=9)])
def test_a_port_of_another_width_is_refused(shape, reader, tmp_path):
    with pytest.raises(CompileError, match="port widths"):
        yosys.run(plain_dut(f"{HEADER}{reader} assign p = a * b; endmodule", shape).design, [], tmp_path, 60)


def test_a_syntax_error_names_the_file_and_line(tmp_path):
    with pytest.raises(CompileError, match=r"design\.v:2"):
        yosys.run(plain_dut(f"{HEADER} assign p = ; endmodule").design, [], tmp_path, 60)


def test_yosys_is_stopped_at_its_limits(tmp_path):
    endless = "reg [7:0] r; integer k; always @* for (k = 0; k < 1 << 30; k = k + 1) r = r + a; assign p = r;"
    design = plain_dut(f"{HEADER}{endless} endmodule").design
    with pytest.raises(TimeLimitError):
        yosys.run(design, [], tmp_path, 0.2)
    with pytest.raises(yosys.MemoryLimitError):
        yosys.run(design, [], tmp_path, 60, megabytes=1)
