"""A guessed top that does not multiply gives way to the one module inside it that does, and to no other."""

import pytest

from bw_flow.commands.user_design import UserDesign
from bw_flow.design.notes import InnerMultiplier
from bw_flow.errors import AmbiguousError
from bw_flow.ports.hints import Hints

PORTS = "(input signed [2:0] a, b, output [5:0] p);"
RIGHT = f"module mult {PORTS} assign p = a * b; endmodule\n"
BIT = "module mul_and (input x, y, output z); assign z = x & y; endmodule\n"


def top_around(*modules):
    """Return a top with one input, which gives it to each of these modules."""
    instances = " ".join(f"{name} u{n} (x, x, y[{n}]);" for n, name in enumerate(modules))
    return f"module gain (input [2:0] x, output [1:0][5:0] y); {instances} endmodule"


def test_the_outermost_multiplier_is_taken_and_neither_its_parts_nor_cells_are_rivals(write):
    outer = f"module big_mult {PORTS} mult u (a, b, p); endmodule\n"
    design = UserDesign([write(RIGHT + BIT + outer + top_around("big_mult", "mul_and"))])
    dut = design.dut()
    assert dut.interface.notes == (InnerMultiplier("big_mult", outer="gain"),)
    assert dut.arguments == ("--top", "big_mult")
    assert design.dut() == dut


@pytest.mark.parametrize(
    ("text", "flags", "offered"),
    [
        (RIGHT + RIGHT.replace("mult", "mult2") + top_around("mult", "mult2"), {}, ["mult", "mult2"]),
        (RIGHT + top_around("mult"), {"modulo": True}, ["mult"]),
    ],
    ids=["two multiply", "a flag describes the top"],
)
def test_otherwise_the_inner_modules_are_only_offered(write, text, flags, offered):
    with pytest.raises(AmbiguousError) as raised:
        UserDesign([write(text)], hints=Hints(flags=flags)).dut()
    assert [choice[1] for choice in raised.value.choices if choice[0] == "--top"] == offered


@pytest.mark.parametrize("command", ["sim", "prove"])
def test_an_inner_module_that_does_not_pass_is_no_failure(bwmult, write, command):
    """Only -4 x -4 needs a sixth bit, and the top never asks for that."""
    design = write(
        """module mult (input signed [2:0] a, b, output [4:0] p); assign p = a * b; endmodule
           module gain (input [2:0] x, output [4:0] y); mult u (x, 3'd3, y); endmodule"""
    )
    run = bwmult(command, design)
    assert run.status == 2, run.err
    assert "mult, which it uses, did not pass" in run.err
    assert run.err.rstrip().endswith("--top mult")
