"""Small designs of each protocol, with varied names, order, polarity and depth. Right ones pass; faulty ones fail."""

import random

import pytest

NAMES = {
    "a": ["a", "x", "multiplicand", "din0", "op_a_i"],
    "b": ["b", "y", "multiplier", "din1", "op_b_i"],
    "p": ["p", "z", "product", "dout", "result_o"],
    "clk": ["clk", "clock", "clk_i", "aclk", "k"],
    "rst": ["rst", "reset", "rst_n", "aresetn", "rst_ni"],
    "en": ["en", "ce", "clk_en", "stall", "en_n"],
    "vin": ["in_valid", "valid_i", "i_valid", "validIn"],
    "vout": ["out_valid", "valid_o", "o_valid", "validOut"],
    "start": ["start", "go", "start_i", "start_n"],
    "done": ["done", "finished", "done_o", "done_n"],
}
LOW = {"rst_n", "aresetn", "rst_ni", "stall", "en_n", "start_n", "done_n"}

# For each protocol: its controls, its body, and its faults as text to replace.
DESIGNS = {
    "combinational": (
        [],
        "always @(a_ or b_) p_ = a_ * b_;",
        [("a_ or b_", "a_ or b_[N-2:0]"), ("a_ * b_", "a_ * b_ ^ (a_ == 1 && b_ == -2 ? 4 : 0)"), ("* b_", "* {b_}")],
    ),
    "pipeline": (
        ["clk", "rst", "en", "vin", "vout"],
        """reg [D*W-1:0] line; reg [D-1:0] v; wire [W-1:0] s = a_ * b_;
           always @(posedge clk_) if (en_) line <= {line, s};
           always @(posedge clk_ ASYNC) if (RESET) v <= 0; else if (en_) v <= {v, vin_};
           always @* {p_, vout_} = {line[D*W-1-:W], v[D-1]};""",
        [("if (en_) line", "line"), ("v <= 0", "v[0] <= 0"), ("else if (en_) v", "else v"), ("v[D-1]}", "v[D-2]}"),
         ("{line[D*W-1-:W],", "{line[D*W-1-:W-1], line[(D-2)*W],")],
    ),
    "start and done": (
        ["clk", "rst", "start", "done"],
        """reg signed [W-1:0] left, sum = 0; reg [N-1:0] right; reg [3:0] n = 0; reg busy = 0;
           always @(posedge clk_ ASYNC)
             if (RESET) begin busy <= 0; sum <= 0; done_ <= 0; end
             else if (start_) begin busy <= 1; left <= a_; right <= b_; n <= 0; done_ <= 0; end
             else begin
               n <= n + 1; done_ <= busy && n == N + D; left <= left << 1; right <= right >> 1;
               if (busy && right[0]) sum <= n == N - 1 ? sum - left : sum + left;
               if (busy && n == N + D) begin busy <= 0; p_ <= sum; sum <= 0; end
             end""",
        [("sum <= 0; done_", "done_"), ("(RESET) begin busy <= 0;", "(RESET) begin"), ("<= busy && n", "<= n"),
         ("n == N + D; left", "n == N + D - 1; left"), ("sum - left", "sum + left")],
    ),
}  # fmt: skip


def design(protocol, seed, faulty):
    draw = random.Random(seed)
    controls, body, faults = DESIGNS[protocol]
    m, n, depth = draw.randint(3, 5), draw.randint(3, 5), draw.randint(2, 6)
    names = {role: draw.choice(NAMES[role]) for role in ["a", "b", "p", *controls]}
    roles, asynchronous = draw.sample(list(names), len(names)), draw.random() < 0.5
    if faulty:
        old, new = faults[seed % len(faults)]
        assert old in body
        body = body.replace(old, new)
    ranges = {"a": f"signed [{m - 1}:0]", "b": f"signed [{n - 1}:0]", "p": f"[{m + n - 1}:0]"}
    ports, wires = [], []
    for role in roles:
        name, bits, invert = names[role], ranges.get(role, ""), "~" if names[role] in LOW else ""
        if role in ("p", "vout", "done"):
            ports.append(f"output {bits} {name}")
            wires.append(f"reg {bits} {role}_; assign {name} = {invert}{role}_;")
        else:
            ports.append(f"input {bits} {name}")
            wires.append(f"wire {bits} {role}_ = {invert}{name};")
    body = body.replace("ASYNC", "or posedge rst_" if asynchronous else "").replace("RESET", "rst_")
    head = f"module m ({', '.join(ports)});\nlocalparam N = {n}, W = {m + n}, D = {depth};"
    return "\n".join([head, *wires, body, "endmodule"])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("protocol", DESIGNS)
def test_a_right_design_passes_and_its_fault_fails(sim, write, protocol, seed):
    right = sim(write(design(protocol, seed, False)), "--strict")
    assert (right.status, right.json.get("exhaustive")) == (0, True), right.err
    faulty = sim(write(design(protocol, seed, True)))
    assert faulty.status == 1, faulty.err
