"""A right 4x4 multiplier, in the many ways in which people save one."""

PORTS = "input wire signed [3:0] a, input wire signed [3:0] b, output wire [7:0] p"


def multiplier(name="m"):
    return f"module {name} ({PORTS});\n  assign p = a * b; // größe\nendmodule\n"


WAYS_TO_SAVE = {
    "crlf and mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac latin-1": lambda text: text.replace("\n", "\r").encode("latin-1") + b"\x1a",
    "utf-16": lambda text: text.encode("utf-16"),
    "no-break spaces": lambda text: text.replace("  ", "\u00a0\u00a0"),
    "nettype": lambda text: "`default_nettype none\n" + text,
    "keyword as a name": lambda text: text.replace("assign p = a * b;", "wire [7:0] bit = a * b; assign p = bit;"),
    "bench inside": lambda text: text + "module tb; m dut (); initial $finish; endmodule",
}
"""Each turns the text of `multiplier` into the content of a file."""


def product_table(width):
    """Return the products of all signed pairs for $readmemh, in the order of the address {a, b}."""
    half = 1 << (width - 1)
    values = [*range(half), *range(-half, 0)]
    lines = []
    for a in values:
        lines += [f"{a * b % 4**width:x}\n" for b in values]
    return "".join(lines)
