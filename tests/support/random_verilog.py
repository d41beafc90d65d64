"""Seeded random modules of expressions, parameters and constant functions. Each maps 8 bits of x to 8 bits of y.

The order in which these functions draw from `rng` fixes the module that a seed gives.
"""

BINARY = ["+", "-", "*", "&", "|", "^", "~^", "<<", ">>", ">>>", "<", "<=", ">", "==", "!=", "&&", "||"]
UNARY = ["-", "~", "!", "&", "|", "^"]
BASES_OF_POWERS = ["2", "4'd3", "-1", "2'sd1"]
NET_TYPES = ["[3:0]", "[39:0]", "signed [5:0]"]
RESULT_TYPES = ["integer", *NET_TYPES]
PARAMETER_TYPES = ["", "", "signed", *RESULT_TYPES]


def number(rng):
    """Return a number with or without a size or a sign. Many are near the ends of their ranges."""
    width = rng.choice([1, 3, 4, 8, 31, 32, 33, 40])
    value = rng.choice([0, 1, 2 ** (width - 1), 2**width - 1, rng.getrandbits(width)])
    sized = [f"{width}'h{value:x}", f"{width}'sh{value:x}"]
    unsized = [f"'h{value % 2**32:x}", str(value % 2**31), str(rng.randrange(40))]
    return rng.choice(sized + unsized)


def expression(rng, names, depth=3):
    """Return an expression of numbers and of these names, with operators nested up to `depth` deep."""

    def part():
        return expression(rng, names, depth - 1)

    if depth == 0 or rng.random() < 0.15:
        if names and rng.random() < 0.7:
            return rng.choice(names)
        return number(rng)
    form = rng.randrange(10)
    if form < 6:
        return f"({part()} {rng.choice(BINARY)} {part()})"
    if form == 6:
        return f"({rng.choice(UNARY)}{part()})"
    if form == 7:
        return f"{rng.choice(['$signed', '$unsigned'])}({part()})"
    if form == 8:
        return f"({part()} ? {part()} : {part()})"
    return f"({rng.choice(BASES_OF_POWERS)} ** {rng.randrange(36)})"


def function(rng):
    """Return a function f of one argument, which may have a case or a loop in it."""
    first = expression(rng, ["v"], depth=2)
    second = expression(rng, ["v"], depth=2)
    label = "".join(rng.choice("01?") for _ in range(4))
    step = expression(rng, ["v", "f", "k"], depth=2)
    body = rng.choice(
        [
            f"f = {first};",
            f"casez (v) 4'b{label}: f = {first}; default: f = {second}; endcase",
            f"begin f = {first}; for (k = 0; k < 3; k = k + 1) f = {step}; end",
        ]
    )
    result_type = rng.choice(RESULT_TYPES)
    sign = rng.choice(["", "signed"])
    return f"function {result_type} f(input {sign} [3:0] v); integer k; {body} endfunction"


def module(rng, name):
    """Return a module with the ports x and y, and the parameter P."""
    has_fill = rng.random() < 0.1
    select = rng.choice(["x[x[2:0]]", "x[x[1:0]+:3]", "w[x[1:0]]", "f(x[3:0])", "f(s)"])
    p_type = rng.choice(PARAMETER_TYPES)
    p = expression(rng, [], depth=1)
    f = function(rng)
    k_type = rng.choice(PARAMETER_TYPES)
    k = rng.choice(["'1", "'0"] if has_fill else [expression(rng, ["P"], depth=2)])
    c_type = rng.choice(PARAMETER_TYPES)
    argument = expression(rng, ["P", "K"], depth=1)
    w_type = rng.choice(NET_TYPES)
    w = expression(rng, ["x", "s", "P", "K"], depth=2)
    names = ["x", "s", "x[7:4]", "s[2:0]", "w", "P", "K", "C"]
    left = expression(rng, [*names, select])
    operator = rng.choice(["^", "+"])
    right = expression(rng, names, depth=2)
    shift = rng.choice([0, 4, 28])
    return f"""module {name} #(parameter {p_type} P = {p})
    (input [7:0] x, output [7:0] y);
  {f}
  localparam {k_type} K = {k};
  localparam {c_type} C = f({argument});
  wire signed [3:0] s = x[5:2];
  wire {w_type} w = {w};
  assign y = {left} {operator}
    ({right} >> {shift});
endmodule
"""


def instance(rng, name, x, y):
    """Return an instance of such a module, which may override its parameter."""
    override = ""
    if rng.random() < 0.5:
        override = f"#({expression(rng, [], depth=1)})"
    return f"{name} {override} u_{name} ({x}, {y});"
