"""An input that reaches nothing is no condition. One that matters stays one, however rarely it does."""

DESIGN = """
module m (input signed [3:0] a, b, input [15:0] key, input spare, output [7:0] p);
  wire _unused = &{spare, key, 1'b0};
  assign p = PRODUCT;
endmodule
"""


def test_idle_inputs_are_only_a_note(sim, write):
    run = sim(write(DESIGN.replace("PRODUCT", "a * b")))
    assert run.status == 0, run.err
    assert "reach nothing in the design, and were tied: key, spare" in run.err


def test_an_input_that_rarely_matters_is_a_condition(sim, write):
    run = sim(write(DESIGN.replace("PRODUCT", "key == 4711 ? 0 : a * b")))
    assert run.status == 3, run.err
    assert run.json["settle"][0].endswith(" --tie key=0")
