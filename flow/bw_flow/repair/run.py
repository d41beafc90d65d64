"""The steps from a failed run to its fix. They run in a fork, so that no fault or hang here can change the verdict."""

import dataclasses
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from bw_bench.cores import RTL
from bw_flow.design.interface import Dut
from bw_flow.design.notes import NoFixFound, NoFixSought, Note
from bw_flow.design.signs import name_of_signs
from bw_flow.design.sources import Design, Source
from bw_flow.diagnosis.causes.signedness import NearerSigns
from bw_flow.diagnosis.causes.unexplained import Unexplained
from bw_flow.diagnosis.causes.unknown_bits import UnknownBits
from bw_flow.diagnosis.finding import Finding
from bw_flow.errors import INTERNAL_FAULT, BenchError
from bw_flow.repair import explain
from bw_flow.repair.confirm import TooRareError, confirm, failed_operations
from bw_flow.repair.edits.edit import Edit
from bw_flow.repair.lines import fixed_lines
from bw_flow.repair.model import UnmodelledError
from bw_flow.repair.model.scenario import Scenario
from bw_flow.repair.model.traced import TracedDesign
from bw_flow.repair.search import Search
from bw_flow.repair.signals import Signals
from bw_flow.results.run import FixedLine, Repair, Result
from bw_flow.text import wording
from bw_flow.text.progress import stage
from bw_flow.tools import parallel
from bw_flow.tools.process import Limit
from bw_model.words import Block

MOST_SECONDS = 30
_SECONDS_TO_END_A_FORK = 1
_SHARE_OF_THE_SEARCH = 0.7
"""The rest of the time is kept for checking a fix."""
_VECTORS = 1024


class Request(NamedTuple):
    seconds: float = MOST_SECONDS
    wants_a_fix: bool = True
    """Without it, only the nets that are wired wrongly are named."""
    by_proof: bool = False
    signs_are_stated: bool = False
    passed: tuple[Dut, ...] = ()
    """The same design at other widths, at which it must stay right."""


@dataclasses.dataclass
class _Outcome:
    findings: list[Finding] = dataclasses.field(default_factory=list)
    fix: list[FixedLine] = dataclasses.field(default_factory=list)
    evidence: str = ""
    signs: str | None = None
    note: Note | None = None


def with_fix(dut: Dut, run: Result, request: Request) -> Result:
    """Return a failed run of a user's design with its fix, or with the lines that are suspect."""
    began = time.monotonic()
    limit = Limit(max(min(request.seconds, MOST_SECONDS) - _SECONDS_TO_END_A_FORK, 1))
    with stage("Looking for a fix"):
        outcome = _attempt_in_a_fork(dut, run, request, limit)

    diagnosis = run.diagnosis
    if outcome.findings:
        diagnosis = [finding for finding in diagnosis if not isinstance(finding, Unexplained)]
    run = replace(run, diagnosis=[*diagnosis, *outcome.findings])
    if not request.wants_a_fix:
        return run
    repair = Repair(outcome.evidence, outcome.signs, seconds=round(time.monotonic() - began, 2))
    remarks = [*run.remarks, outcome.note] if outcome.note else run.remarks
    return replace(run, fix=outcome.fix, repair=repair, remarks=remarks)


def _attempt_in_a_fork(dut: Dut, run: Result, request: Request, limit: Limit) -> _Outcome:
    try:
        ((_, outcome),) = parallel.isolated(lambda _: _attempt(dut, run, request, limit), [None], 1, limit.seconds)
    except (OSError, AssertionError) as error:  # A daemon process, as in a pool, may not fork, and Python asserts that.
        return _Outcome(note=NoFixSought(f"no process could be started for it ({error})"))
    return _Outcome(note=NoFixFound(outcome)) if isinstance(outcome, str) else outcome


def _attempt(dut: Dut, run: Result, request: Request, limit: Limit) -> _Outcome:
    outcome = _Outcome()
    try:
        if dut.design.vhdl or dut.design.cells:
            raise BenchError("that is done only for Verilog and SystemVerilog source")
        if dut.design.myhdl:
            raise BenchError("MyHDL wrote this Verilog, so a change to it would not mend your source")
        traced = TracedDesign(dut.design)
        signals = Signals(traced)
        outcome.findings += explain.wiring(traced, signals, _may_be_driven_wrongly(run))
        if run.max_error is not None:
            raise BenchError("an approximate design has no one right result")
        if request.wants_a_fix:
            _Repairer(run, request, limit, traced, signals, outcome).look(dut)
    except UnmodelledError as error:
        outcome.note = NoFixSought(f"the search does not take {error}")
    except BenchError as error:
        outcome.note = NoFixSought(str(error).rstrip("."))
    except Exception as error:
        outcome.note = NoFixSought(f"{INTERNAL_FAULT}: {error!r}")
    return outcome


def _may_be_driven_wrongly(run: Result) -> bool:
    """A net with two drivers or none does harm by an x or a z, which Verilator does not show."""
    if run.parts[0].simulator == "verilator":
        return True
    return any(isinstance(finding, UnknownBits) for finding in run.diagnosis)


@dataclasses.dataclass
class _Repairer:
    run: Result
    request: Request
    limit: Limit
    traced: TracedDesign
    signals: Signals
    outcome: _Outcome

    def look(self, asked: Dut) -> None:
        """Fill in the outcome. If the design is nearer to other signs than were assumed, it is mended for those."""
        dut = asked
        for finding in self.run.diagnosis:
            if isinstance(finding, NearerSigns) and not self.request.signs_are_stated:
                contract = finding.applied(asked.interface.contract)
                dut = replace(asked, interface=replace(asked.interface, contract=contract))
                self.outcome.signs = name_of_signs(finding.a_signed, finding.b_signed)

        editable = {source.name for source in dut.design.sources if _is_the_users(source)}
        search_limit = Limit(_SHARE_OF_THE_SEARCH * self.limit.seconds, self.limit.began)
        search = Search(dut, Scenario(dut, self._operations(dut)), editable, search_limit)
        draft = search.begin(self.traced, self.signals)
        if draft is None:
            raise BenchError("the fault does not show in one operation after a reset, which is all that is searched")
        try:
            if self._accept_first(dut, search):
                return
            reason = f"none of {search.edits_tried:,} small edits was shown to make the design right"
        except TooRareError:
            reason = "the fault is so rare that only a proof could confirm an edit, and there was none"
        self.outcome.findings += explain.suspects(dut.design, draft.suspects.lines())
        self.outcome.note = NoFixFound(reason)

    def _accept_first(self, dut: Dut, search: Search) -> bool:
        for edits in search.fixes():
            with suppress(BenchError):  # The simulator may refuse what slang has taken.
                if self._accept(dut, edits, search):
                    return True
        return False

    def _operations(self, dut: Dut) -> Block:
        contract = dut.interface.contract
        corners = contract.corners()[: _VECTORS // 4]
        return Block.join([failed_operations(contract, self.run), corners, contract.random([0], _VECTORS)])[:_VECTORS]

    def _accept(self, dut: Dut, edits: tuple[Edit, ...], search: Search) -> bool:
        edited = dut.design
        for edit in edits:
            edited = edit.applied(edited)
        lines = fixed_lines(dut.design, edited)
        if not lines or any(_spoils(edited, other) for other in self.request.passed):
            return False
        evidence, failure = confirm(dut, edited, self.run, self.limit, self.request.by_proof)
        if failure and failure.failures:
            search.further.append(Scenario(dut, failed_operations(dut.interface.contract, failure)))
        if evidence:
            self.outcome.findings += explain.slips(dut.design, edits, self.signals)
            self.outcome.fix = lines
            settings = [f"{name}={value}" for name, value in dut.design.parameters.items()]
            self.outcome.evidence = f"{evidence} at {wording.listing(settings)}" if settings else evidence
        return bool(evidence)


def _spoils(edited: Design, passed: Dut) -> bool:
    """Tell whether the model of a design that has passed is wrong with these sources in the place of its own."""
    scenario = Scenario(passed, passed.interface.contract.random([0], _VECTORS))
    model = TracedDesign(replace(passed.design, sources=edited.sources))
    return scenario.first_error(scenario.simulate(model)) is not None


def _is_the_users(source: Source) -> bool:
    """Our own cores are not theirs to mend, and some sources of ours are in no file."""
    path = Path(source.origin)
    return path.is_file() and path.resolve().parent != RTL.resolve()
