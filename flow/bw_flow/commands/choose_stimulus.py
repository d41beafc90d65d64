"""From the flags --vectors, --exhaustive, --pair and --seed to the operations that a run compares."""

from bw_bench.stimulus import DEFAULT_VECTORS, Stimulus
from bw_flow.commands.invocation import Flags
from bw_flow.design.pairs import operations_of_pair, pair_names
from bw_flow.errors import BenchError
from bw_flow.ports.flags import parse_number
from bw_model import Contract

_LONGEST_QUOTE = 40


def chosen_stimulus(contract: Contract, flags: Flags) -> Stimulus:
    pairs = flags.get("pair")
    vectors = flags["vectors"]
    given = [bool(pairs), flags["exhaustive"], vectors is not None]
    if given.count(True) > 1:
        raise BenchError("give only one of --pair, --vectors and --exhaustive")
    if pairs:
        return _listed(contract, pairs, flags["seed"])
    if flags["exhaustive"]:
        return _exhaustive(contract, flags["seed"])
    try:
        return Stimulus.within(contract, DEFAULT_VECTORS if vectors is None else vectors, flags["seed"])
    except ValueError as error:
        raise BenchError(str(error)) from None


def _exhaustive(contract: Contract, seed: int) -> Stimulus:
    try:
        return Stimulus.exhaustive(contract, seed)
    except ValueError as error:
        if contract.stateful:
            raise BenchError(str(error)) from None
        raise BenchError(f"{error}: use `bwmult prove`, or --vectors") from None


def _listed(contract: Contract, pairs: tuple[str, ...], seed: int) -> Stimulus:
    operations = []
    for pair in pairs:
        operations += _operations(contract, pair)
    return Stimulus.listed(contract, operations, seed)


def _operations(contract: Contract, pair: str) -> list[dict[str, int]]:
    """Return the operations that one value of --pair stands for."""
    texts = pair.split(",")
    names = pair_names(contract)
    values = {name: parse_operand(text, contract.inputs[name]) for name, text in zip(names, texts, strict=False)}
    if len(texts) > len(names):
        values = {}  # too many numbers get the same advice as too few
    try:
        return operations_of_pair(contract, values)
    except ValueError as error:
        raise BenchError(f"bad --pair {pair!r}: {error}") from None


def parse_operand(text: str, width: int) -> int:
    """Return the number in `text`. It must fit in `width` bits, as a signed value or as a bit pattern."""
    try:
        value = parse_number(text)
    except ValueError:
        raise BenchError(f"{text[:_LONGEST_QUOTE]!r} is not a whole number") from None
    least = -(1 << (width - 1))
    most = (1 << width) - 1
    if not least <= value <= most:
        raise BenchError(f"{text} does not fit in {width} bits")
    return value
