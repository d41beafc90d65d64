"""What the flow may ask of a kind of arithmetic. The answers here suit one with the operands a and b."""

from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import click
import numpy as np

from bw_bench import Stimulus
from bw_flow.design.interface import Signal
from bw_flow.design.signs import SIGNS, in_each_mode
from bw_flow.design.sources import Design
from bw_flow.diagnosis.case import NearMiss
from bw_flow.errors import AmbiguousError
from bw_flow.kinds.hints import Flag, Hints, Role, Stated
from bw_flow.kinds.ports import Operands, Ports
from bw_flow.kinds.trial import Trial
from bw_flow.notes import Note
from bw_model import Contract, Fixed, Product
from bw_model.draw import Draw
from bw_model.words import Block, ones

C = TypeVar("C", bound=Contract)

OPERATIONS = 25
"""Of a trial. The last only shows when the one before it has ended."""

WORD = Role(is_bit=False)
OPERANDS = {"a": WORD, "b": WORD, "p": Role(is_output=True, is_bit=False)}
SIGNS_FLAG = click.option(
    "--signs", type=click.Choice(list(SIGNS)), help="What a and b are meant to be.  [default: signed]"
)
MODULO_FLAG = click.option("--modulo", is_flag=True, help="A narrow output need only hold the low bits.")
SATURATE_FLAG = click.option(
    "--saturate", is_flag=True, help="A result that does not fit saturates, and does not wrap."
)


class Formula(NamedTuple):
    """A contract as the prover takes it: a sum of products, and an addend if there is an input c."""

    term: Product
    words: str
    """What p is, for the claim."""
    width: int
    """The bits that are compared."""
    scaling: Fixed | None = None
    """What is then done to the sum."""
    has_inner_products: bool = True
    """The design may hold each product on a wire, and work on from there."""
    subtract: int = 0
    """Bit k subtracts product k."""

    @property
    def is_signed(self) -> bool:
        return self.term.p_signed or bool(self.subtract)


class Peer(NamedTuple):
    """What a designer would write, in Verilog."""

    name: str
    result: str
    """An expression for all outputs together, with the last as the most significant."""
    wires: str = ""
    step: str = ""
    """With state, the next p, from p, clear_q and result_q. That is `result` in `width` bits, after its registers."""
    width: int = 0


class ContractKind(Generic[C]):
    contract: type[C]
    flags: ClassVar[dict[str, Flag]]
    roles: ClassVar[dict[str, Role]]
    near_misses: ClassVar[tuple[NearMiss, ...]] = ()
    """The causes to try, in this order."""
    noun: ClassVar[str] = "result"
    has_small_errors: ClassVar[bool] = True
    """The size of an error tells something."""

    # From flags and ports to a contract.

    def is_asked(self, hints: Hints) -> bool:
        return False

    def prepare(self, design: Design, hints: Hints, stated: Stated) -> None:
        """Add to `stated` what follows from the flags."""

    def build(self, hints: Hints, ports: dict[str, Signal]) -> list[C]:
        """What the flags may mean for these data ports. It raises ValueError if the ports do not suit them."""
        raise NotImplementedError

    def with_controls(self, ports: Ports) -> list[Operands]:
        """The operands, with each choice of the other inputs that the contract takes by their names."""
        return [ports.operands]

    def operations(self, contract: C, small: bool) -> Block:
        """For a trial: random, in every pair of signs. A few are extremes, which are the slowest for most designs."""
        draw, columns = Draw([2], OPERATIONS, object), {}
        for side, name in enumerate("ab"):
            width = contract.inputs[name]
            signs = np.array([k >> side & 1 for k in range(OPERATIONS)], dtype=object)
            words = draw.bits(width) & ones(width - 1) | signs << (width - 1)
            words[-4:-1] = ones(width - 1), 1 << width - 1, ones(width)
            words &= ones(min(5, width - 1) if small else width)
            words[words == 0] = int(width > 1)
            columns[name] = words
        columns["a"][12] = 0
        others = {name: int(name.endswith("_signed")) for name in contract.inputs}
        return Block.of(others | columns, contract.dtype)

    def look_alikes(self, contract: C) -> list[C]:
        """Contracts under which a trial's results would be right in all but their signs, this one first."""
        return list(dict.fromkeys([contract, *in_each_mode(contract)]))

    def offer(self, trial: Trial) -> AmbiguousError | None:
        """If a design that was asked to be a plain product is of this kind, the flags that say so."""
        return None

    def needed_width(self, contract: C) -> int:
        """The bits of an output that holds every result."""
        return max(contract.outputs.values())

    def conditions(self, contract: C, hints: Hints) -> list[Note]:
        return []

    # A run and its diagnosis.

    def pair_names(self, contract: C) -> list[str]:
        """The inputs that --pair gives."""
        return list(contract.inputs)

    def of_pair(self, contract: C, values: dict[str, int]) -> list[dict[str, int]]:
        """The operations that one --pair stands for. It raises ValueError if inputs are missing."""
        if values.keys() != contract.inputs.keys():
            raise ValueError(f"give {','.join(contract.inputs)}")
        return [values]

    def failure_fields(self, contract: C, inputs: dict[str, int]) -> dict[str, Any]:
        """Of a `Failure`, beside a, b and c."""
        return {"inputs": {name: str(value) for name, value in inputs.items()}}

    def probes(self, contract: C) -> list[Block]:
        """Operations that the near misses need to see."""
        return []

    def notes(self, contract: C, stimulus: Stimulus) -> list[Note]:
        """On a run that passed."""
        return []

    # Reports, from the facts that a result stores.

    def size(self, facts: dict[str, Any]) -> str:
        return f"{facts['a_width']}x{facts['b_width']}"

    def found(self, facts: dict[str, Any], ports: dict[str, str]) -> list[str]:
        return [f"{name} = {port}" for name, port in ports.items()]

    def matrix(self, facts: dict[str, Any]) -> Product | None:
        """The one product in the contract, if it has just one."""
        return Product(**{name: facts[name] for name in ("a_width", "b_width", "a_signed", "b_signed")})

    # Proof and synthesis.

    def formula(self, contract: C) -> Formula | None:
        """None if it cannot be proven."""
        return None

    def can_prove(self, facts: dict[str, Any]) -> bool:
        return type(self).formula is not ContractKind.formula

    def peer(self, contract: C) -> Peer | None:
        return None

    def core(self, contract: C, stages: int) -> dict[str, Any] | None:
        """The flags that choose the core of ours which can do the same, beside its widths and stages."""
        return None


def product_in_verilog(contract: Product, a: str, b: str) -> str:
    if not contract.p_signed:
        return f"{a} * {b}"
    sides = ((a, contract.a_signed), (b, contract.b_signed))
    return " * ".join(f"$signed({word})" if signed else f"$signed({{1'b0, {word}}})" for word, signed in sides)
