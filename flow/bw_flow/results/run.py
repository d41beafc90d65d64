"""The facts of one simulation run."""

from dataclasses import asdict
from itertools import groupby, islice
from math import lcm
from typing import TYPE_CHECKING, Any, Literal

from msgspec import Struct, to_builtins

from bw_bench.coverage import Counts
from bw_bench.tally import ErrorSums, Mismatch
from bw_flow import kinds
from bw_flow.design.interface import Dut, signal_name
from bw_flow.design.notes import CutShort, GaveUp, Interrupted, MissingShards, Note, StoredNote, TimeRanOut
from bw_flow.design.tagged import union_below
from bw_flow.diagnosis.finding import Finding
from bw_flow.kinds.contracts import ContractKind
from bw_flow.kinds.protocols import ProtocolKind
from bw_flow.sim.workers import CaseResult
from bw_model import Contract, Product
from bw_model.product import mode_name

FORMAT = 2
_MOST_ABSENT = 20

if TYPE_CHECKING:
    StoredFinding = Finding
else:
    import bw_flow.diagnosis.causes  # noqa: F401  (it defines every finding)

    StoredFinding = union_below(Finding)


class Failure(Struct, frozen=True, omit_defaults=True):
    """Numbers are decimal strings, so that no reader rounds them. `got` is a bit string if it holds x or z."""

    expected: str
    got: str
    a: str | None = None
    b: str | None = None
    c: str | None = None
    signs: str | None = None
    """The sign mode, where it is chosen at run time."""
    inputs: dict[str, str] = {}
    """All of them, if the contract is not `Product`."""
    output: str = "p"
    expected_bits: str = ""
    got_bits: str = ""
    note: str | None = None

    @classmethod
    def of(cls, mismatch: Mismatch, contract: Contract) -> "Failure":
        numbers = {name: str(value) for name, value in mismatch.inputs.items() if name in ("a", "b", "c")}
        fields: dict[str, Any] = _other_inputs(contract, mismatch.inputs) | numbers
        return cls(
            expected=str(mismatch.expected),
            got=mismatch.got_bits if mismatch.got is None else str(mismatch.got),
            output=mismatch.output,
            expected_bits=mismatch.expected_bits,
            got_bits=mismatch.got_bits,
            note=mismatch.note or None,
            **fields,
        )


def _other_inputs(contract: Contract, inputs: dict[str, int]) -> dict[str, Any]:
    """Return the fields of a `Failure` that tell its inputs beside a, b and c."""
    if not isinstance(contract, Product):
        return {"inputs": {name: str(value) for name, value in inputs.items()}}
    if len(contract.sign_modes) == 1:
        return {}
    a_signed = inputs.get(contract.sign_input("a"), contract.a_signed)
    b_signed = inputs.get(contract.sign_input("b"), contract.b_signed)
    return {"signs": mode_name(bool(a_signed), bool(b_signed))}


class Errors(Struct, frozen=True):
    rate: float
    mean_absolute: float
    mean_relative: float
    worst: str
    sums: ErrorSums

    @classmethod
    def of(cls, sums: ErrorSums, mismatches: int, vectors: int) -> "Errors":
        return cls(mismatches / vectors, sums.absolute / vectors, sums.relative / (sums.nonzero or 1), sums.worst, sums)


class Part(Struct, frozen=True):
    """Shard `shard` of `shards` of a stimulus of `total` operations."""

    kind: Literal["exhaustive", "random", "listed"]
    total: int
    seed: int
    shard: int
    shards: int
    planned: int
    vectors: int
    seconds: float
    simulator: str
    pairs: list[str] = []
    """The operations, if they were listed, as --pair takes them."""
    sized: bool = True
    """The user said how much to run."""

    @property
    def plan(self) -> tuple[object, ...]:
        """Parts of one plan draw from the same vectors. Those of an exhaustive run do not depend on the seed."""
        if self.kind == "listed":
            return tuple(self.pairs)
        return (self.kind, self.total, self.seed if self.kind == "random" else None)


class Setup(Struct, frozen=True):
    """What was checked, and how it was driven."""

    arguments: list[str]
    """What selects the design on the command line."""
    contract: dict[str, Any]
    protocol: dict[str, Any]
    """Each has its class as "kind", and its fields."""
    wiring: dict[str, Any]
    """The slices of each input, output and tie."""
    found: dict[str, str] | None
    """If the roles were worked out: the ports of the contract, as the flags spell them."""
    ties: dict[str, str] = {}
    """Those that were stated."""
    edge: str = "rising"

    @classmethod
    def of(cls, dut: Dut) -> "Setup":
        design, interface = dut.design, dut.interface
        contract = to_builtins(interface.contract.facts)
        protocol = to_builtins({"kind": type(interface.protocol).__name__, **asdict(interface.protocol)})
        ports = {name: interface.ports[name] for name in interface.contract.inputs | interface.contract.outputs}
        wiring = {"ports": ports, "ties": [[tie.signal, str(tie.value)] for tie in interface.ties]}
        found = (
            {
                name: signal_name(design, interface.ports[name])
                for name in sorted(interface.ports, key=lambda n: n == "p")
            }
            if interface.found
            else None
        )
        ties = {signal_name(design, tie.signal): str(tie.value) for tie in interface.ties if tie.stated}
        return cls(list(dut.arguments), contract, protocol, to_builtins(wiring), found, ties, interface.edge)

    @property
    def product(self) -> Product | None:
        """The one product in the contract, if it has just one."""
        facts = dict(self.contract)
        kind = facts.pop("kind")
        if kind == "Product":
            return Product(**facts)
        if kind in ("Fixed", "Accumulator"):
            return Product(facts["a_width"], facts["b_width"], a_signed=facts["a_signed"], b_signed=facts["b_signed"])
        return None

    @property
    def is_provable(self) -> bool:
        """Whether `bwmult prove` takes this contract and this protocol."""
        if self.contract["kind"] == "Accumulator" and self.contract["saturate"]:
            return False
        return self.contract_kind.is_provable and self.protocol_kind.is_provable

    @property
    def contract_kind(self) -> ContractKind:
        return kinds.CONTRACTS[self.contract["kind"]]

    @property
    def protocol_kind(self) -> ProtocolKind:
        return kinds.PROTOCOLS[self.protocol["kind"]]

    @property
    def input_bits(self) -> int:
        signals = (signal for name, signal in self.wiring["ports"].items() if name not in ("p", "overflow"))
        return sum(part["width"] for signal in signals for part in signal)


class Result(Struct, frozen=True, kw_only=True):
    format: int = FORMAT
    verdict: Literal["pass", "fail"]
    label: str
    vectors: int
    mismatches: int
    exhaustive: bool
    seed: int
    latency: int
    failures: list[Failure]
    diagnosis: list[StoredFinding]
    remarks: list[StoredNote]
    errors: Errors
    max_error: str | None
    waves: str | None
    rtl: str
    """SHA-256 of the sources."""
    parameters: dict[str, str]
    setup: Setup
    parts: list[Part]
    """One for a run; more after a merge."""
    coverage: Counts
    tests: list[CaseResult] = []
    merged: bool = False

    @property
    def interrupted(self) -> bool:
        return Interrupted() in self.remarks

    @property
    def absent_shards(self) -> list[tuple[Part, int, int]]:
        """After a merge, each shard K of N that is missing, beside a part of the same stimulus."""
        absent = []
        for plan in dict.fromkeys(part.plan for part in self.parts) if self.merged else ():
            present = [part for part in self.parts if part.plan == plan]
            count = lcm(*(part.shards for part in present))
            numbers = (k for k in range(1, count + 1) if all((k - part.shard) % part.shards for part in present))
            absent += [(present[0], number, count) for number in islice(numbers, _MOST_ABSENT)]
        return absent

    @property
    def notes(self) -> list[Note]:
        """The remarks, and what follows from the parts."""
        notes: list[Note] = list(self.remarks)
        short = [part for part in self.parts if part.vectors < part.planned]
        if short and GaveUp() not in self.remarks:
            sort = CutShort if self.interrupted or any(part.sized for part in short) else TimeRanOut
            notes.append(sort(self.vectors, sum(part.planned for part in self.parts)))
        for seed, absent in groupby(self.absent_shards, lambda each: each[0].seed):
            notes.append(MissingShards(seed, [f"{number}/{count}" for _, number, count in absent]))
        return notes
