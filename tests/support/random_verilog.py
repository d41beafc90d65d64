"""Seeded random modules of expressions, parameters and constant functions. Each maps 8 bits of x to 8 bits of y."""

BINARY = ["+", "-", "*", "&", "|", "^", "~^", "<<", ">>", ">>>", "<", "<=", ">", "==", "!=", "&&", "||"]
UNARY = ["-", "~", "!", "&", "|", "^"]
TYPES = ["", "", "signed", "integer", "[3:0]", "[39:0]", "signed [5:0]"]


def number(rng):
    """Numbers with and without a size or a sign, many of them near the ends of their ranges."""
    width = rng.choice([1, 3, 4, 8, 31, 32, 33, 40])
    value = rng.choice([0, 1, 2 ** (width - 1), 2**width - 1, rng.getrandbits(width)])
    sized = [f"{width}'h{value:x}", f"{width}'sh{value:x}"]
    return rng.choice([*sized, f"'h{value % 2**32:x}", str(value % 2**31), str(rng.randrange(40))])


def expression(rng, names, depth=3):
    def part():
        return expression(rng, names, depth - 1)

    if depth == 0 or rng.random() < 0.15:
        return rng.choice(names) if names and rng.random() < 0.7 else number(rng)
    form = rng.randrange(10)
    if form < 6:
        return f"({part()} {rng.choice(BINARY)} {part()})"
    if form == 6:
        return f"({rng.choice(UNARY)}{part()})"
    if form == 7:
        return f"{rng.choice(['$signed', '$unsigned'])}({part()})"
    if form == 8:
        return f"({part()} ? {part()} : {part()})"
    return f"({rng.choice(['2', '4`d3', '-1', '2`sd1']).replace('`', chr(39))} ** {rng.randrange(36)})"


def function(rng):
    """A function f of one argument, with a case or a loop in it."""
    first, second = (expression(rng, ["v"], 2) for _ in range(2))
    label = "".join(rng.choice("01?") for _ in range(4))
    body = rng.choice(
        [
            f"f = {first};",
            f"casez (v) 4'b{label}: f = {first}; default: f = {second}; endcase",
            f"begin f = {first}; for (k = 0; k < 3; k = k + 1) f = {expression(rng, ['v', 'f', 'k'], 2)}; end",
        ]
    )
    result, sign = rng.choice(TYPES[3:]), rng.choice(["", "signed"])
    return f"function {result} f(input {sign} [3:0] v); integer k; {body} endfunction"


def instance(rng, name, x, y):
    """A module of that name, and an instance of it that may override its parameter."""
    fill = ["'1", "'0"] if rng.random() < 0.1 else []
    signals = ["x", "s", "x[7:4]", "s[2:0]", "w", "P", "K", "C"]
    select = rng.choice(["x[x[2:0]]", "x[x[1:0]+:3]", "w[x[1:0]]", "f(x[3:0])", "f(s)"])
    module = f"""module {name} #(parameter {rng.choice(TYPES)} P = {expression(rng, [], 1)})
    (input [7:0] x, output [7:0] y);
  {function(rng)}
  localparam {rng.choice(TYPES)} K = {rng.choice(fill or [expression(rng, ["P"], 2)])};
  localparam {rng.choice(TYPES)} C = f({expression(rng, ["P", "K"], 1)});
  wire signed [3:0] s = x[5:2];
  wire {rng.choice(TYPES[4:])} w = {expression(rng, ["x", "s", "P", "K"], 2)};
  assign y = {expression(rng, [*signals, select])} {rng.choice(["^", "+"])}
    ({expression(rng, signals, 2)} >> {rng.choice([0, 4, 28])});
endmodule
"""
    override = f"#({expression(rng, [], 1)})" if rng.random() < 0.5 else ""
    return module, f"{name} {override} u_{name} ({x}, {y});"
