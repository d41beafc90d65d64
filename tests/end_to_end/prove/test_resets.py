"""`bwmult prove --reference` holds a netlist to the reset of its source. This netlist is written as plain RTL."""

REGISTERED = """module mult (input clk, rst, input signed [3:0] a, b, output reg signed [7:0] p);
  always @(posedge clk) if (rst) p <= {}; else p <= a * b;
endmodule
"""


def test_a_reset_that_is_not_the_sources_leaves_the_netlist_unknown(bwmult, write):
    netlist = write(REGISTERED.format(4))
    source = write(REGISTERED.format(0))
    done = bwmult("prove", netlist, "--reference", source, "--json", "--jobs=1")
    of_source, of_netlist = done.json["proofs"]
    assert done.status == 3
    assert of_source["verdict"] == "proven"
    assert of_netlist["verdict"] == "unknown"
    assert "1 clock edge into a reset of one clock, bit 2 of p differs" in of_netlist["reason"]
