"""The flags that choose a run's vectors."""

from typing import Any

import click

from bw_bench.discovery.hints import parse_number
from bw_bench.errors import BenchError
from bw_bench.shape import Shape
from bw_bench.stimulus.plan import DEFAULT_VECTORS, Plan
from bw_flow.commands.options import together

seed_option = click.option(
    "--seed",
    type=click.IntRange(0, 2**53),
    default=1,
    envvar="COCOTB_RANDOM_SEED",
    help="Seed of the random vectors.  [default: 1]",
)
stimulus_options = together(
    click.option(
        "--vectors",
        type=int,
        help=f"How many to compare. If all inputs fit, the run is exhaustive.  [default: {DEFAULT_VECTORS}]",
    ),
    click.option("--exhaustive", is_flag=True, help="Compare all inputs."),
    seed_option,
)


def chosen_plan(shape: Shape, flags: dict[str, Any]) -> Plan:
    pairs = flags.get("pair")
    if bool(pairs) + flags["exhaustive"] + (flags["vectors"] is not None) > 1:
        raise BenchError("give only one of --pair, --vectors and --exhaustive")
    if not pairs:
        return Plan.of(shape, flags["vectors"], flags["exhaustive"], flags["seed"])
    modes = [
        {name: int(signed) for name, signed in zip(("a_signed", "b_signed"), mode, strict=True) if name in shape.inputs}
        for mode in shape.sign_modes
    ]
    return Plan.of_list(shape, [_operands(shape, pair) | mode for pair in pairs for mode in modes], flags["seed"])


def _operands(shape: Shape, pair: str) -> dict[str, int]:
    texts = pair.split(",")
    if not 2 <= len(texts) <= 2 + shape.addend:
        raise BenchError(f"bad --pair {pair!r}: write A,B" + " or A,B,C" * shape.addend)
    return {name: operand(text, shape.inputs[name]) for name, text in zip("abc", texts, strict=False)}


def operand(text: str, width: int) -> int:
    """A number that fits in `width` bits, as a signed value or as a bit pattern."""
    try:
        value = parse_number(text)
    except ValueError:
        raise BenchError(f"{text[:40]!r} is not a whole number") from None
    if not -(1 << (width - 1)) <= value < 1 << width:
        raise BenchError(f"{text} does not fit in {width} bits")
    return value
