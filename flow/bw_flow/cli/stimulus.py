"""The flags that choose a run's vectors."""

from typing import Any

import click

from bw_bench.stimulus import DEFAULT_VECTORS, Stimulus
from bw_flow.cli.options import together
from bw_flow.design.pairs import operations_of_pair, pair_names
from bw_flow.errors import BenchError
from bw_flow.ports.flags import parse_number
from bw_model import Contract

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


def chosen_plan(contract: Contract, flags: dict[str, Any]) -> Stimulus:
    pairs = flags.get("pair")
    if bool(pairs) + flags["exhaustive"] + (flags["vectors"] is not None) > 1:
        raise BenchError("give only one of --pair, --vectors and --exhaustive")
    try:
        if flags["exhaustive"]:
            return Stimulus.exhaustive(contract, flags["seed"])
        if not pairs:
            return Stimulus.within(
                contract, DEFAULT_VECTORS if flags["vectors"] is None else flags["vectors"], flags["seed"]
            )
    except ValueError as error:
        raise BenchError(
            f"{error}: use `bwmult prove`, or --vectors"
            if flags["exhaustive"] and not contract.stateful
            else str(error)
        ) from None
    return Stimulus.listed(contract, [row for pair in pairs for row in _operations(contract, pair)], flags["seed"])


def _operations(contract: Contract, pair: str) -> list[dict[str, int]]:
    texts = pair.split(",")
    names = pair_names(contract)
    values = {name: operand(text, contract.inputs[name]) for name, text in zip(names, texts, strict=False)}
    try:
        return operations_of_pair(contract, values if len(texts) <= len(names) else {})
    except ValueError as error:
        raise BenchError(f"bad --pair {pair!r}: {error}") from None


def operand(text: str, width: int) -> int:
    """A number that fits in `width` bits, as a signed value or as a bit pattern."""
    try:
        value = parse_number(text)
    except ValueError:
        raise BenchError(f"{text[:40]!r} is not a whole number") from None
    if not -(1 << (width - 1)) <= value < 1 << width:
        raise BenchError(f"{text} does not fit in {width} bits")
    return value
