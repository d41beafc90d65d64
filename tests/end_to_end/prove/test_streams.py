"""A ready/valid stream has the same port mapping in a proof as in a simulation."""

import shlex

PIPELINED = """module m (input clk, rst, in_valid, out_ready, input signed [9:0] a, b,
                         output in_ready, output reg out_valid, output reg signed [19:0] p);
  assign in_ready = !out_valid || out_ready;
  always @(posedge clk)
    if (rst) out_valid <= 0;
    else if (in_ready) begin out_valid <= in_valid; p <= a * b; end
endmodule"""


def test_a_right_stream_that_is_no_pipeline_does_not_fail(bwmult, designs):
    run = bwmult("prove", designs / "prove_stream.v", "--port=a=a", "--port=b=b", "--port=p=hi,lo")
    assert run.status == 3, run.out


def test_a_pipelined_stream_is_proven_without_its_back_pressure(bwmult, write):
    run = bwmult("prove", write(PIPELINED), "--json")
    assert run.json["verdict"] == "proven"
    assert run.json["caveats"] == ["out_ready = 1", "in_ready unchecked"]
    assert bwmult(*shlex.split(run.json["settle"][0])[1:]).status == 0


def test_a_rare_wrong_product_fails_in_the_stream(bwmult, write):
    run = bwmult("prove", write(PIPELINED.replace("a * b", "a * b + (a == 357 && b == 219 ? 1 : 0)")), "--json")
    assert run.status == 1
    assert bwmult(*shlex.split(run.json["replay"].removesuffix("--waves"))[1:]).status == 1


def test_a_stream_that_loses_a_waiting_result_is_not_proven(bwmult, write):
    run = bwmult("prove", write(PIPELINED.replace("else if (in_ready)", "else")))
    assert run.status == 1
