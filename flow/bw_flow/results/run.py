"""The facts of one simulation run. The fields of these records are the stored format, which must keep opening."""

from dataclasses import asdict
from itertools import groupby
from math import lcm
from typing import TYPE_CHECKING, Any, Literal

from msgspec import Struct, to_builtins
from msgspec.structs import replace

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
from bw_model.signs import mode_name

FORMAT = 2
_MOST_MISSING_SHARDS = 20
"""How many missing shards of one stimulus are named."""
_USERS_CONTRACT = ContractKind(Contract, roles={}, flags={}, has_small_errors=False, is_provable=False)  # type: ignore[type-abstract]

# To load a finding, msgspec needs the union of all its subclasses, which a type checker cannot follow.
if TYPE_CHECKING:
    StoredFinding = Finding
else:
    import bw_flow.diagnosis.causes  # noqa: F401  (it defines every finding)

    StoredFinding = union_below(Finding)


class Failure(Struct, frozen=True, omit_defaults=True):
    """One operation with a wrong result. Its numbers are decimal strings, so that no reader of the JSON rounds them."""

    expected: str
    got: str
    """A string of bits, if the result holds x or z."""
    a: str | None = None
    b: str | None = None
    c: str | None = None
    signs: str | None = None
    """The sign mode, where it is chosen at run time."""
    inputs: dict[str, str] = {}
    """Every input by its name, if the contract is not `Product`."""
    output: str = "p"
    """The output that is wrong."""
    expected_bits: str = ""
    got_bits: str = ""
    note: str | None = None

    @classmethod
    def of(cls, mismatch: Mismatch, contract: Contract | None) -> "Failure":
        inputs = {name: str(value) for name, value in mismatch.inputs.items()}
        return cls(
            expected=str(mismatch.expected),
            got=mismatch.got_bits if mismatch.got is None else str(mismatch.got),
            a=inputs.get("a"),
            b=inputs.get("b"),
            c=inputs.get("c"),
            signs=_run_time_signs(contract, mismatch.inputs),
            inputs={} if isinstance(contract, Product) else inputs,
            output=mismatch.output,
            expected_bits=mismatch.expected_bits,
            got_bits=mismatch.got_bits,
            note=mismatch.note or None,
        )


def _run_time_signs(contract: Contract | None, inputs: dict[str, int]) -> str | None:
    """Return the sign mode of an operation, if the contract is a product that has several."""
    if not isinstance(contract, Product) or len(contract.sign_modes) == 1:
        return None
    a_signed = inputs.get(contract.sign_input("a"), contract.a_signed)
    b_signed = inputs.get(contract.sign_input("b"), contract.b_signed)
    return mode_name(bool(a_signed), bool(b_signed))


class Errors(Struct, frozen=True):
    """The error statistics by which an approximate multiplier is judged."""

    rate: float
    """The share of the results that are not exact."""
    mean_absolute: float
    mean_relative: float
    worst: str
    sums: ErrorSums
    """What a merge needs to work out the means again."""

    @classmethod
    def of(cls, sums: ErrorSums, mismatches: int, vectors: int) -> "Errors":
        return cls(
            rate=mismatches / (vectors or 1),
            mean_absolute=sums.absolute / (vectors or 1),
            mean_relative=sums.relative / (sums.nonzero or 1),
            worst=sums.worst,
            sums=sums,
        )


class Part(Struct, frozen=True):
    """The share of a stimulus that one run took: shard number `shard` of `shards`. A saved test is one whole part."""

    kind: Literal["exhaustive", "random", "listed", "saved"]
    total: int
    """The operations in the whole stimulus."""
    seed: int
    shard: int
    shards: int
    planned: int
    """The operations in this shard."""
    vectors: int
    """The operations that were compared, which are fewer than planned if the run ended early."""
    seconds: float
    simulator: str
    pairs: list[str] = []
    """The operations, if they were listed, as --pair takes them."""
    sized: bool = True
    """The user said how much to run."""

    @property
    def plan(self) -> tuple[object, ...]:
        """A key that is the same for all shards of one stimulus."""
        if self.kind == "listed":
            return tuple(self.pairs)
        if self.kind == "exhaustive":  # its vectors do not depend on the seed
            return (self.kind, self.total)
        return (self.kind, self.total, self.seed)

    @property
    def is_cut_short(self) -> bool:
        return self.vectors < self.planned


class Setup(Struct, frozen=True):
    """What was checked, and how it was driven."""

    arguments: list[str]
    """What selects the design on the command line."""
    contract: dict[str, Any]
    """The fields of the contract, and the name of its class under "kind"."""
    protocol: dict[str, Any]
    """The fields of the protocol, and the name of its class under "kind"."""
    wiring: dict[str, Any]
    """The slices of the design's ports that carry each input, output and tie."""
    found: dict[str, str] | None
    """For each role of the contract, its port as --port spells it. None for our cores, whose roles are known."""
    ties: dict[str, str] = {}
    """The value of each input that the user tied."""
    edge: str = "rising"
    guessed_controls: list[str] = []
    """The controls that were found by experiment, each as the value of --port."""

    @classmethod
    def of(cls, dut: Dut) -> "Setup":
        interface = dut.interface
        protocol = {"kind": type(interface.protocol).__name__, **asdict(interface.protocol)}
        wiring = {
            "ports": {name: interface.ports[name] for name in interface.contract.inputs | interface.contract.outputs},
            "ties": [[tie.signal, str(tie.value)] for tie in interface.ties],
        }
        return cls(
            arguments=list(dut.arguments),
            contract=to_builtins(interface.contract.facts),
            protocol=to_builtins(protocol),
            wiring=to_builtins(wiring),
            found=_port_of_each_role(dut) if interface.found else None,
            ties={signal_name(dut.design, tie.signal): str(tie.value) for tie in interface.ties if tie.stated},
            edge=interface.edge,
            guessed_controls=list(interface.guesses.controls) if interface.guesses else [],
        )

    @property
    def product(self) -> Product | None:
        """The one product in the contract, or None if it has several or is a user's model."""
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
        if self.contract["kind"] == "Accumulator":
            if self.contract["saturate"] or self.protocol["kind"] != "Pipeline":
                return False
            return bool(0 <= self.protocol.get("clear_delay", 0) < self.protocol["latency"])
        return self.contract_kind.is_provable and self.protocol_kind.is_provable

    @property
    def contract_kind(self) -> ContractKind:
        """A saved test may have a contract of the user's own class."""
        return kinds.CONTRACTS.get(self.contract["kind"], _USERS_CONTRACT)

    @property
    def protocol_kind(self) -> ProtocolKind:
        return kinds.PROTOCOLS[self.protocol["kind"]]

    @property
    def input_bits(self) -> int:
        bits = 0
        for name, slices in self.wiring["ports"].items():
            if name not in ("p", "overflow"):
                bits += sum(each["width"] for each in slices)
        return bits


def _port_of_each_role(dut: Dut) -> dict[str, str]:
    """Return the ports of the contract's roles by name, with that of the result last."""
    roles = sorted(dut.interface.ports, key=lambda role: role == "p")
    return {role: signal_name(dut.design, dut.interface.ports[role]) for role in roles}


class FixedLine(Struct, frozen=True):
    """One line of a fix, as the user has it and as it should be. Neither has its line end."""

    file: str
    line: int
    old: str
    new: str


class Repair(Struct, frozen=True):
    """The search for a fix."""

    evidence: str
    """A clause that says which check the fixed design has passed. It is empty if no fix was found."""
    signs: str | None
    """The value of --signs for which the design was mended, if that is not the run's."""
    seconds: float


class Result(Struct, frozen=True, kw_only=True):
    """The outcome of one run, or of several that were merged."""

    format: int = FORMAT
    verdict: Literal["pass", "fail"]
    label: str
    vectors: int
    mismatches: int
    exhaustive: bool
    seed: int
    latency: int
    failures: list[Failure]
    """The first few."""
    diagnosis: list[StoredFinding]
    remarks: list[StoredNote]
    """The notes and conditions that are stored. `notes` adds those that follow from the parts."""
    errors: Errors
    max_error: str | None
    waves: str | None
    rtl: str
    """SHA-256 of the sources."""
    parameters: dict[str, str]
    setup: Setup
    parts: list[Part]
    """A run has one part, and a merge has one for each run."""
    coverage: Counts
    tests: list[CaseResult] = []
    """The cocotb tests in tb/, which run for our cores only. For a merge of saves, the tests that saved them."""
    merged: bool = False
    fix: list[FixedLine] = []
    repair: Repair | None = None

    @property
    def interrupted(self) -> bool:
        return Interrupted() in self.remarks

    @property
    def is_of_saves(self) -> bool:
        """A user's own tests ran the design, so no command of ours can run it again."""
        return self.parts[0].kind == "saved"

    @property
    def planned(self) -> int:
        return sum(part.planned for part in self.parts)

    @property
    def seconds(self) -> float:
        return sum(part.seconds for part in self.parts)

    @property
    def missing_parts(self) -> list[Part]:
        """The shards that a merge lacks. Each is a copy of a part that is there, with the missing shard's number."""
        if not self.merged:
            return []
        by_plan: dict[tuple[object, ...], list[Part]] = {}
        for part in self.parts:
            by_plan.setdefault(part.plan, []).append(part)
        missing = []
        for present in by_plan.values():
            missing += _missing_beside(present)
        return missing

    @property
    def notes(self) -> list[Note]:
        """The remarks, and then what follows from the parts: that some ended early, or are missing."""
        notes: list[Note] = list(self.remarks)
        short_parts = [part for part in self.parts if part.is_cut_short]
        if short_parts and GaveUp() not in self.remarks:
            # Less than the user asked for is a condition. Less than our own default is only a note.
            if self.interrupted or any(part.sized for part in short_parts):
                notes.append(CutShort(self.vectors, self.planned))
            else:
                notes.append(TimeRanOut(self.vectors, self.planned))
        for seed, missing in groupby(self.missing_parts, key=lambda part: part.seed):
            notes.append(MissingShards(seed, [f"{part.shard}/{part.shards}" for part in missing]))
        return notes


def _missing_beside(present: list[Part]) -> list[Part]:
    """Return the first shards that these parts of one stimulus lack.

    The parts may have been cut in different ways, such as 1/2 and 2/4. So this counts in the finest common cut.
    """
    shards = lcm(*(part.shards for part in present))
    missing: list[Part] = []
    for number in range(1, shards + 1):
        is_covered = any((number - part.shard) % part.shards == 0 for part in present)
        if not is_covered:
            missing.append(replace(present[0], shard=number, shards=shards))
        if len(missing) == _MOST_MISSING_SHARDS:
            break
    return missing
