"""--jobs changes no result, and --time says how much it left out."""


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
