"""--jobs changes no result, and --time says how much it left out."""

import time


def test_jobs_do_not_change_the_result(sim, designs):
    arguments = [designs / "valid_drops.v", "--vectors=200", "--seed=9"]
    one = sim(*arguments, "--jobs=1").json
    three = sim(*arguments, "--jobs=3").json
    assert one["diagnosis"]
    for key in ("seed", "vectors", "mismatches", "failures", "diagnosis", "coverage"):
        assert one[key] == three[key]
    assert [part["seed"] for part in one["parts"]] == [9]


def test_a_time_budget_says_how_much_was_covered(sim, write):
    run = sim(write("module m (input signed [7:0] a, b, output [15:0] p); assign p = a * b; endmodule"), "--time=0.001")
    assert run.status == 0
    assert not run.json["exhaustive"]
    assert run.json["vectors"] == 512
    assert "Only 512 of 65,536 planned vectors" in run.err
    assert run.json["coverage"]["bins"]["class of a x class of b"]["min x min"] == 1


def test_the_time_limit_ends_a_constant_function_that_never_returns(sim, write, monkeypatch):
    monkeypatch.setattr("bw_flow.tools.process._SETUP_SECONDS", 0)
    design = write("""module m (input signed [3:0] a, b, output [7:0] p);
      function integer endless(input integer n); for (endless = 0; n > 0; endless = endless + 1); endfunction
      localparam K = endless(1);
      assign p = a * b + K;
    endmodule""")
    began = time.monotonic()
    run = sim(design, "--time=0.5")
    assert run.status == 2
    assert "ran out while reading the sources" in run.err
    assert time.monotonic() - began < 8  # slang itself gives up after about 20 s
