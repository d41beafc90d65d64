"""A user's design may instantiate one of our cores without its files, which bwmult then supplies."""

import pytest

from bw_flow.commands.user_design import UserDesign

USER = """module user (input [2:0] x, input [1:0] y, output [4:0] z);
  localparam {type} A = "ARRAY", D = "PREFIX";
  bw_mult #(.A_WIDTH(3), .B_WIDTH(2), .ARCH(A), .ADDER(D)) u (.a(x), .b(y), .p(z));
endmodule"""
USER_IN_VERILOG = USER.format(type="")
USER_WITH_STRINGS = USER.format(type="string")


@pytest.mark.parametrize("command", ["sim", "prove"])
@pytest.mark.parametrize(
    ("text", "name"), [(USER_IN_VERILOG, "user.v"), (USER_WITH_STRINGS, "user.sv")], ids=["v", "sv"]
)
def test_a_core_that_the_files_lack_is_supplied(bwmult, write, command, text, name):
    run = bwmult(command, write(text, name), "--jobs=1")
    assert run.status == 0, run.out + run.err
    assert "Your files lack bw_mult, so" in run.out


def test_only_a_part_that_is_needed_and_lacking_gets_a_note(bwmult, write):
    def notes(*files):
        return " ".join(note.sentence for note in UserDesign(files).dut().interface.notes)

    core_without_array = write(bwmult("rtl", "--adder=PREFIX").out)
    assert "Your files lack bw_array, so" in notes(core_without_array, write(USER_IN_VERILOG))
    assert "lack" not in notes(core_without_array)


def test_the_users_own_module_of_that_name_is_never_replaced(sim, write):
    unsigned = """module bw_mult #(parameter A_WIDTH = 1, B_WIDTH = 1, ARCH = 0, ADDER = 0)
      (input [2:0] a, input [1:0] b, output [4:0] p); assign p = a * b; endmodule"""
    folder = write(USER_IN_VERILOG, "lab/user.v").parent
    write(unsigned, "lab/own.v")
    assert sim(folder).status == 1
    write(unsigned.replace("assign p", "assign assign"), "lab/own.v")
    assert sim(folder).status == 2


def test_a_bench_alone_is_not_passed_on_our_core(sim, write):
    assert sim(write("module tb; reg [7:0] a, b; wire [15:0] p; bw_mult u (a, b, p); endmodule")).status == 2
