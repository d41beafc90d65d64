"""The ports of a generated design: how its signals are packed into them, and in what order they stand.

Inside the design and in the plain bench, the signal of each role is called `<role>_w`, and is active high.
"""

from dataclasses import dataclass
from random import Random

from benchmarks.verdicts.names import OUTPUTS, Name, draw_names
from benchmarks.verdicts.plan import Plan


@dataclass(frozen=True)
class Port:
    name: str
    signal: str
    """The Verilog for the inner signals that the port carries."""
    shape: str = ""
    """What stands between the direction and the name, such as "signed [3:0]"."""
    is_output: bool = False
    is_low: bool = False


def draw_ports(random: Random, plan: Plan) -> list[Port]:
    names = draw_names(random, plan)
    operands = _operands(random, plan, names)
    groups = [*operands, _product(plan, names["p"].text)]
    for role in plan.controls:
        name = names[role]
        groups.append([Port(name.text, f"{role}_w", is_output=role in OUTPUTS, is_low=name.is_low)])
    if random.random() < 0.7:
        random.shuffle(groups)

    # Mixed signs are stated for a and b. Unless the ports have those names, a is the one that is declared first.
    if plan.a_is_signed != plan.b_is_signed and operands[0][0].name != "a":
        places = sorted(groups.index(operand) for operand in operands)
        for place, operand in zip(places, operands, strict=True):
            groups[place] = operand
    return [port for group in groups for port in group]


def _operands(random: Random, plan: Plan, names: dict[str, Name]) -> list[list[Port]]:
    """Return the ports of each operand, or the one port of both."""
    if plan.packing == "word":
        signal = random.choice(["{a_w, b_w}", "{b_w, a_w}"])
        return [[Port(names["word"].text, signal, _range(plan, plan.a_width + plan.b_width))]]
    declares_signs = random.random() < 0.5
    groups = []
    for role, width, is_signed in (("a", plan.a_width, plan.a_is_signed), ("b", plan.b_width, plan.b_is_signed)):
        name = names[role].text
        if plan.packing == "bits":
            stem = f"{name}_" if name[-1].isdigit() else name
            groups.append([Port(f"{stem}{bit}", f"{role}_w[{bit}]") for bit in range(width)])
        elif is_signed and declares_signs:
            groups.append([Port(name, f"{role}_w", f"signed {_range(plan, width)}")])
        else:
            groups.append([Port(name, f"{role}_w", _range(plan, width))])
    return groups


def _product(plan: Plan, name: str) -> list[Port]:
    if plan.packing != "split_product":
        return [Port(name, "p_w", _range(plan, plan.p_width), is_output=True)]
    cut = plan.b_width
    return [
        Port(f"{name}_hi", f"p_w[{plan.p_width - 1}:{cut}]", _range(plan, plan.p_width - cut), is_output=True),
        Port(f"{name}_lo", f"p_w[{cut - 1}:0]", _range(plan, cut), is_output=True),
    ]


def _range(plan: Plan, width: int) -> str:
    if plan.packing == "ascending":
        return f"[0:{width - 1}]"
    return f"[{width - 1}:0]"
