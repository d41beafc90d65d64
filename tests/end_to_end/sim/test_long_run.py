"""From 2^20 vectors on, a run on Verilator simulates many copies of the design at once."""

ONE_WRONG_PAIR = """
module m (input signed [9:0] a, b, output [19:0] p);
  assign p = a * b + (a == 313 && b == -90 ? 1 : 0);
endmodule"""


def test_each_result_comes_back_to_its_own_vector(sim, write):
    run = sim(write(ONE_WRONG_PAIR), "--sim=verilator", "--exhaustive", "--jobs=2").json
    assert run["vectors"] == 1 << 20
    assert run["mismatches"] == 1
    assert run["failures"][0]["got"] == str(313 * -90 + 1)
