"""A guess of ours never makes a design fail."""

import shlex

import pytest

SCRAMBLED = """module m (input [1:0] sel, input signed [5:0] a, b, output [11:0] p);
  assign p = sel == 2 ? a * b + (a[2] ^ a[3] ^ b[2] ? 256 : 512) : 0;
endmodule"""


def offered(run):
    return [shlex.split(line)[1:] for line in run.json["error"].splitlines()[1:]]


def test_wrong_results_beside_a_guess_fail_only_once_it_is_stated(sim, bwmult, write):
    run = sim(write(SCRAMBLED), "--vectors=256")
    assert run.status == 2
    assert "sel=2 had to be guessed" in run.err
    assert bwmult(*offered(run)[0]).status == 1


def test_operands_of_two_widths_in_one_word_of_a_stream(sim, designs):
    run = sim(designs / "uneven_word.v")
    assert run.status == 0, run.err
    assert "a = s_tdata[4:0], b = s_tdata[7:5]" in run.found


def test_b_may_be_declared_before_a(sim, designs):
    run = sim(designs / "names_swapped.v", "--signs=signed-unsigned")
    assert run.status == 0
    assert "a = a, b = b" in run.found


def test_a_serial_design_is_refused_even_with_its_ports_stated(sim, designs):
    assert sim(designs / "serial.v").status == 2
    run = sim(designs / "serial.v", "--port=a=x", "--port=b=k", "--port=p=y")
    assert run.status == 2
    assert "serial operands are not supported" in run.err


def test_a_start_without_a_usual_name_is_not_tied_active(sim, write):
    design = write(
        """module m (input clk, rst, kick, input signed [3:0] a, b, output reg signed [7:0] p, output reg fertig);
             reg run; reg signed [3:0] x, y;
             always @(posedge clk) begin
               run <= !rst && kick && !run;
               fertig <= !rst && run;
               if (!run) {x, y} <= {a, b}; else p <= x * y;
             end
           endmodule"""
    )
    run = sim(design)
    assert run.status == 0, run.err
    assert "start = kick" in run.found


def test_a_proof_has_the_same_rule(bwmult, write):
    run = bwmult("prove", write(SCRAMBLED))
    assert run.status == 2
    assert "--tie sel=2" in run.err


def test_an_unnamed_enable_that_fails_to_stall_is_not_taken_for_a_reset(sim, write):
    design = write(
        """module m (input clk, u, input signed [3:0] a, b, output reg signed [7:0] p);
             reg signed [7:0] first;
             always @(posedge clk) begin first <= a * b; if (u) p <= first; end
           endmodule"""
    )
    run = sim(design)
    assert run.status == 3, run.err
    assert "reset" not in run.found


def test_a_valid_is_a_start_if_an_unnamed_output_keeps_changing_under_it(sim, write):
    design = write(
        """module m (input clk, rst, valid, input signed [3:0] a, b, output reg signed [7:0] p, output reg fertig);
             reg run; reg signed [3:0] x, y;
             always @(posedge clk) begin
               run <= !rst && valid && !run;
               fertig <= !rst && run;
               if (!run) {x, y} <= {a, b}; else p <= x * y;
             end
           endmodule"""
    )
    assert "start = valid" in sim(design).found


def test_the_roles_of_a_doubtful_handshake_are_left_to_the_user(sim, write):
    """The design is right if `u` gives a certain pattern, which no mapping does."""
    design = write(
        """module m (input clk, input u, input signed [3:0] a, b, output reg signed [7:0] p = 0, output v);
             reg [7:0] seen = 0;
             assign v = seen == 8'b10110111;
             always @(posedge clk) begin seen <= {seen, u}; if (v) p <= a * b; end
           endmodule"""
    )
    run = sim(design)
    assert run.status == 2
    assert "--port ROLE=u" in run.err
    assert "--tie" not in run.err


@pytest.mark.parametrize("signs", ["signed-unsigned", "unsigned-signed"])
def test_mixed_signs_in_one_word_are_tried_both_ways_under_a_guessed_start(sim, write, signs):
    design = write(
        """module m (input clk, rst, kick, input [5:0] word, output reg signed [5:0] p, output reg fertig);
             reg run; reg [2:0] x, y;
             always @(posedge clk) begin
               run <= !rst && kick && !run;
               fertig <= !rst && run;
               if (!run) {x, y} <= word; else p <= $signed(x) * $signed({1'b0, y});
             end
           endmodule"""
    )
    run = sim(design, f"--signs={signs}")
    assert run.status == 0, run.err


def test_an_enable_is_inverted_against_its_name_only_if_the_design_then_multiplies(sim, write):
    text = """module m (input clk, en, input signed [3:0] a, b, output reg signed [7:0] p = 0);
                always @(posedge clk) if (!en) p <= RESULT;
              endmodule"""
    approximate = sim(write(text.replace("RESULT", "a * b + 1")), "--vectors=16", "--max-error=1")
    assert approximate.status == 3, approximate.err
    adder = sim(write(text.replace("RESULT", "a + b")), "--vectors=16")
    assert adder.status == 1, adder.err
    assert "active low" not in adder.found
