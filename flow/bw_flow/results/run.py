"""The facts of one simulation run."""

from dataclasses import asdict
from typing import Any, Literal

from msgspec import Struct, to_builtins

from bw_bench.coverage import Counts
from bw_bench.tally import ErrorSums, Mismatch
from bw_flow.design.interface import Dut, Note, signal_name
from bw_model import Product
from bw_model.product import mode_name

FORMAT = 2

Finding = dict[str, Any]
"""One entry of a diagnosis: a "kind", and the facts that `report.causes` needs for it."""


class Failure(Struct, frozen=True, omit_defaults=True):
    """Numbers are decimal strings, so that no reader rounds them. `got` is a bit string if it holds x or z."""

    a: str
    b: str
    expected: str
    got: str
    expected_bits: str = ""
    got_bits: str = ""
    c: str | None = None
    signs: str | None = None
    """The sign mode, where it is chosen at run time."""
    note: str | None = None

    @classmethod
    def of(cls, mismatch: Mismatch, contract: Product) -> "Failure":
        inputs = mismatch.inputs
        mode = (bool(inputs.get(contract.sign_input(name), getattr(contract, f"{name}_signed"))) for name in "ab")
        return cls(
            a=str(inputs["a"]),
            b=str(inputs["b"]),
            expected=str(mismatch.expected),
            got=mismatch.got_bits if mismatch.got is None else str(mismatch.got),
            expected_bits=mismatch.expected_bits,
            got_bits=mismatch.got_bits,
            c=str(inputs["c"]) if "c" in inputs else None,
            signs=mode_name(*mode) if len(contract.sign_modes) > 1 else None,
            note=mismatch.note or None,
        )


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


class CaseResult(Struct, frozen=True):
    """One test of a file in tb/."""

    name: str
    verdict: Literal["pass", "fail", "skip"]
    message: str = ""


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
        contract, protocol = (
            to_builtins({"kind": type(part).__name__, **asdict(part)})
            for part in (interface.contract, interface.protocol)
        )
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
    def product(self) -> Product:
        return Product(**{name: value for name, value in self.contract.items() if name != "kind"})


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
    diagnosis: list[Finding]
    remarks: list[Note]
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
        return {"kind": "interrupted"} in self.remarks
