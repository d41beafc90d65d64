"""One record for each kind of arithmetic that a design can be checked against."""

from dataclasses import dataclass

import click

from bw_flow.design.signs import SIGNS
from bw_flow.kinds.roles import INPUT_BIT, INPUT_WORD, OUTPUT_BIT, OUTPUT_WORD, Flag, Role
from bw_model import Accumulator, Contract, Dot, Fixed, Function, Product
from bw_model.fixed import ROUNDINGS


@dataclass(frozen=True)
class ContractKind:
    contract: type[Contract]
    """The class in the golden model."""
    roles: dict[str, Role]
    flags: dict[str, Flag]
    noun: str = "result"
    """What a report calls one output value."""
    has_small_errors: bool = True
    """The size of an error says something about the fault."""
    is_provable: bool = True


def mask(text: str | int) -> int:
    """Parse the value of --subtract."""
    try:
        return int(str(text), 0)
    except ValueError:
        raise click.BadParameter(f"{text!r}: write a number, such as 2, 0b10 or 0x2") from None


_OPERANDS = {"a": INPUT_WORD, "b": INPUT_WORD, "p": OUTPUT_WORD}

_SIGNS = click.option(
    "--signs", type=click.Choice(list(SIGNS)), help="What a and b are meant to be.  [default: signed]"
)
_MODULO = click.option("--modulo", is_flag=True, help="A narrow output need only hold the low bits.")
_SATURATE = click.option("--saturate", is_flag=True, help="A result that does not fit saturates, and does not wrap.")

ACCUMULATOR = ContractKind(
    contract=Accumulator,
    roles=_OPERANDS | {"clear": INPUT_BIT},
    flags={
        "signs": _SIGNS,
        "modulo": _MODULO,
        "saturate": _SATURATE,
        "accumulate": click.option("--accumulate", is_flag=True, help="The output is the sum of the products so far."),
    },
    has_small_errors=False,
)

DOT = ContractKind(
    contract=Dot,
    roles=_OPERANDS | {"c": INPUT_WORD},
    flags={
        "signs": _SIGNS,
        "modulo": _MODULO,
        "terms": click.option(
            "--terms",
            type=click.IntRange(1, 1024),
            metavar="K",
            help="A dot product of K terms, on packed operands.",
        ),
        "subtract": click.option("--subtract", type=mask, metavar="MASK", help="Bit k subtracts term k, as in 0b10."),
    },
)

FIXED = ContractKind(
    contract=Fixed,
    roles=_OPERANDS | {"overflow": OUTPUT_BIT},
    flags={
        "signs": _SIGNS,
        "shift": click.option(
            "--shift",
            type=click.IntRange(0, 1024),
            metavar="N",
            help="Fixed point: the output is the product over 2^N.",
        ),
        "round": click.option(
            "--round",
            type=click.Choice(ROUNDINGS, case_sensitive=False),
            help="How a shifted product is rounded.  [default: floor]",
        ),
        "saturate": _SATURATE,
    },
)

FUNCTION = ContractKind(
    contract=Function,
    roles={"p": OUTPUT_WORD},
    flags={"model": click.option("--model", metavar="FILE.py:NAME", help="Your own Python model. This runs its code.")},
    has_small_errors=False,
    is_provable=False,
)

PRODUCT = ContractKind(
    contract=Product,
    roles=_OPERANDS | {"c": INPUT_WORD, "a_signed": INPUT_BIT, "b_signed": INPUT_BIT},
    flags={"signs": _SIGNS, "modulo": _MODULO},
    noun="product",
)

CONTRACTS = {kind.contract.__name__: kind for kind in (ACCUMULATOR, DOT, FIXED, FUNCTION, PRODUCT)}
"""All kinds of contract, by the names that results store."""


def of_contract(contract: Contract) -> ContractKind:
    return next(kind for kind in CONTRACTS.values() if isinstance(contract, kind.contract))
