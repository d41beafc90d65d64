"""All that a run learns beside its verdict. It is of two sorts, and this file is the table that says which.

A `Condition` could hide a fault, so it stands in the first line and turns exit status 0 into 3. A `Note` cannot.
A new sort is a condition until someone shows that it is harmless. Results store them by their tags and fields.
"""

from typing import TYPE_CHECKING, ClassVar

from msgspec import Struct
from msgspec.structs import asdict

from bw_flow.design.tagged import union_below

METAVALUES = "metavalues"
"""What --ignore takes for the warnings of IEEE's VHDL packages."""
GUARD_BITS = "guard-bits"
"""What --ignore takes for the upper bits of an accumulator, which no sum of a run is long enough to reach."""
CLEAR_AMONG_TERMS = "clear-among-terms"
"""What --ignore takes for an accumulator whose clear is meant to come only after a pause."""


class Note(Struct, frozen=True, tag_field="kind"):
    says: ClassVar[str]
    """The whole sentence, as a format string over the fields."""

    @property
    def sentence(self) -> str:
        return self._fill(self.says)

    def _fill(self, template: str) -> str:
        fields = asdict(self)
        for name, value in fields.items():
            if isinstance(value, list):
                fields[name] = ", ".join(value)
        return template.format(**fields)


class Condition(Note, frozen=True):
    in_short: ClassVar[str]
    """The words that follow "PASS with" in the first line, as a format string."""
    settled_by: ClassVar[tuple[str, ...]] = ()
    """The flags that state or settle the condition, as format strings."""

    @property
    def caveat(self) -> str:
        return self._fill(self.in_short)

    @property
    def flags(self) -> list[str]:
        return list(map(self._fill, self.settled_by))


def _each(flag: str, values: list[str]) -> list[str]:
    return [word for value in values for word in (flag, value)]


# Conditions on the sources.


class OtherTops(Condition, frozen=True, tag="top"):
    top: str
    others: list[str]
    says = "{top} is taken as the top, though the design could also be {others}."
    in_short = "{top} as the top"
    settled_by = ("--top", "{top}")


class InnerMultiplier(Condition, frozen=True, tag="inner_multiplier"):
    top: str
    outer: str
    says = "{outer} was not found to multiply, so only {top}, which it uses, was checked, with its default parameters."
    in_short = "only {top} inside {outer} checked"
    settled_by = ("--top", "{top}")


class OtherCopies(Condition, frozen=True, tag="copy"):
    module: str
    path: str
    others: list[str]
    says = "{module} is taken from {path}, and not from {others}."
    in_short = "one of the copies of {module}"

    @property
    def flags(self) -> list[str]:
        return _each("--ignore", self.others)


class PassedOver(Condition, frozen=True, tag="passed_over"):
    path: str
    reason: str
    says = "{path} could be the design, and was passed over: {reason}."
    in_short = "{path} passed over"
    settled_by = ("--ignore", "{path}")


class SynthesisDiffers(Condition, frozen=True, tag="synthesis"):
    place: str
    macros: list[str]
    says = "{place}: synthesis reads other code here than a simulator does, and that code was not checked."
    in_short = "the simulator's reading of {place}"

    @property
    def flags(self) -> list[str]:
        return _each("-D", self.macros)


class WideNumber(Condition, frozen=True, tag="wide_number"):
    place: str
    sized: str
    says = "{place}: a number without a size needs more than 32 bits, and some tools cut it. It was taken as {sized}."
    in_short = "{sized} for the number at {place}"
    settled_by = ("--ignore", "{place}")


class ReadersDiffer(Condition, frozen=True, tag="readers"):
    place: str
    net: str
    reason: str
    says = (
        "{place}: Yosys's own reader makes other logic for {net} than the standard gives, and in its netlist {reason}. "
        "Rewrite that line, unless no flow of yours uses read_verilog."
    )
    in_short = "{net} at {place} read otherwise by Yosys"
    settled_by = ("--ignore", "{place}")


# Conditions on the ports.


class TiedAtAGuess(Condition, frozen=True, tag="held"):
    ties: list[str]
    """Each is "port = value"."""
    says = "These inputs were tied at a guess, and their other values were not tested: {ties}."
    in_short = "{ties}"

    @property
    def flags(self) -> list[str]:
        return _each("--tie", [tie.replace(" = ", "=") for tie in self.ties])


class Unchecked(Condition, frozen=True, tag="unchecked"):
    ports: list[str]
    says = "Outputs that are not checked: {ports}."
    in_short = "{ports} unchecked"

    @property
    def flags(self) -> list[str]:
        return _each("--ignore", self.ports)


class NeverModelled(Unchecked, frozen=True, tag="never_modelled"):
    says = "The model gave no value for {ports} in any operation."


class PadDirection(Condition, frozen=True, tag="pad_direction"):
    pins: list[str]
    says = (
        "uio_oe contradicts the use of {pins}: on the chip, those pads point the other way. "
        "Set a bit of uio_oe to 0 for an input, and to 1 for an output."
    )
    in_short = "{pins} used against uio_oe"
    settled_by = ("--ignore", "uio_oe")


class WidthsFromUse(Condition, frozen=True, tag="widths_from_use"):
    operands: list[str]
    """Each is "role=bits"."""
    p: str
    says = (
        "The operands were taken to be the pins that the design reads: {operands}. "
        "If they are meant to be wider, the design is wrong."
    )
    in_short = "{operands} as the operands"

    @property
    def flags(self) -> list[str]:
        return _each("--port", [*self.operands, f"p={self.p}"])


class Reversed(Condition, frozen=True, tag="reversed"):
    roles: list[str] = []
    says = "The bits of each word are read in the reverse of their usual order, as only that multiplies."
    in_short = "the order of bits reversed"

    @property
    def flags(self) -> list[str]:
        return _each("--port", self.roles)


class Polarity(Condition, frozen=True, tag="polarity"):
    role: str
    port: str
    acts: str
    named: str
    says = (
        "{port} acts as active {acts}, against its name. "
        "If that is not meant, --port {role}={port}:{named} shows the fault."
    )
    in_short = "{port} active {acts}"
    settled_by = ("--port", "{role}={port}:{acts}")


class UsedAsStart(Condition, frozen=True, tag="start"):
    port: str
    says = "{port} is used as a start, against its name."
    in_short = "{port} as start"
    settled_by = ("--port", "start={port}")


class MayStream(Condition, frozen=True, tag="may_stream"):
    port: str
    says = "Operands were held until done. To stream them, pass --port in_valid={port}."
    in_short = "operands held until done"
    settled_by = ("--port", "start={port}")


class NoStall(Condition, frozen=True, tag="no_stall"):
    port: str
    says = "{port} does not stall the pipeline; if it should, --port enable={port} shows the fault."
    in_short = "{port} as in_valid"
    settled_by = ("--port", "in_valid={port}")


class EarlyClear(Condition, frozen=True, tag="early_clear"):
    operations: int
    says = (
        "The clear was only given once the last sum was complete. Among terms it acts {operations} operation(s) early. "
        "If that is not meant, --clear-delay 0 shows the fault."
    )
    in_short = "clears after a pause only"
    settled_by = ("--clear-delay", "{operations}")


class ClearAfterPause(Condition, frozen=True, tag="clear_after_pause"):
    says = (
        "The clear was only given once the last sum was complete. Among terms it does not start a new sum at any one "
        "operation. If it should, --clear-delay 0 shows the fault."
    )
    in_short = "clears after a pause only"
    settled_by = ("--ignore", CLEAR_AMONG_TERMS)


class UsedAsClear(Condition, frozen=True, tag="used_as_clear"):
    port: str
    level: str
    says = "{port} starts a new sum when it is {level}, although its name is not that of a clear."
    in_short = "{port} as the clear"
    settled_by = ("--port", "clear={port}:{level}")


class NoEffect(Condition, frozen=True, tag="no_effect"):
    port: str
    says = "{port} has no effect on the outputs that are checked."
    in_short = "{port} without effect"
    settled_by = ("--port", "reset={port}")


class StaleDone(Condition, frozen=True, tag="stale_done"):
    port: str
    clocks: int
    says = "{port} stays active for {clocks} clock(s) after start, while the result that it marks is already gone."
    in_short = "{port} unchecked after start"
    settled_by = ("--port", "done={port}:late")


class LostStart(Condition, frozen=True, tag="lost_start"):
    invitation: str
    """How the design says that it would take a start, such as "busy is low"."""
    says = (
        "In some clock in which {invitation}, a start is lost or spoils a result. "
        "The design is right only if each start waits until the last result has come and gone."
    )
    in_short = "a start lost although {invitation}"
    settled_by = ("--held",)


class UnprovenStart(Condition, frozen=True, tag="unproven_start"):
    invitation: str
    says = "The proof does not cover a start that comes before or with the last result, although {invitation} then."
    in_short = "early starts unproven"
    settled_by = ("--held",)


class UntriedStarts(Condition, frozen=True, tag="untried_starts"):
    says = (
        "Early starts, and other inputs after a start, could not be tried: "
        "a further short run on random operands went wrong, or ran out of time."
    )
    in_short = "early starts untried"
    settled_by = ("--held",)


class PartlyTaken(Condition, frozen=True, tag="partly_taken"):
    taken: list[str]
    live: list[str]
    says = "The design takes {taken} at the start, but {live} must be held until the result is read."
    in_short = "{live} held after the start"
    settled_by = ("--held",)


class OtherLatency(Condition, frozen=True, tag="latency"):
    found: int
    stated: int
    says = "The design's latency is {found}, and --latency says {stated}."
    in_short = "latency {found}"
    settled_by = ("--latency", "{found}")


class LowBitsOnly(Condition, frozen=True, tag="low_bits"):
    width: int
    needed: int
    says = "The output has {width} bits and a product has {needed}, so only the low bits were compared."
    in_short = "the low {width} bits only"
    settled_by = ("--modulo",)


# Conditions on the run.


class MovedToVerilator(Condition, frozen=True, tag="verilator"):
    cause: str
    says = "Icarus lacks a construct ({cause}), so this ran on Verilator, which cannot see x or z."
    in_short = "x and z unseen on Verilator"
    settled_by = ("--sim", "verilator")


class Metavalues(Condition, frozen=True, tag="metavalues"):
    warning: str
    says = "A U or an X still enters arithmetic after start-up, where it may count as zero: {warning}"
    in_short = "metavalue warnings"
    settled_by = ("--ignore", METAVALUES)


class UnjudgedError(Condition, frozen=True, tag="unjudged_error"):
    place: str
    said: str
    says = "The design reports an error at {place}, perhaps only for operations that the model leaves open: {said}"
    in_short = "an error at {place}"
    settled_by = ("--ignore", "{place}")


class CutShort(Condition, frozen=True, tag="cut_short"):
    vectors: int
    planned: int
    says = "Only {vectors:,} of {planned:,} planned vectors were compared."
    in_short = "{vectors:,} of {planned:,} vectors"


class NoLongChecks(Condition, frozen=True, tag="no_long_checks"):
    says = "Time ran out before the tests of resets and long stalls, which follow the first block of vectors."
    in_short = "resets and stalls untested"
    settled_by = ("--vectors", "128")


class UnreachedBits(Condition, frozen=True, tag="unreached_bits"):
    """Where `bwmult prove` takes the design, that is offered in place of the flag."""

    reached: int
    width: int
    says = (
        "The longest sum needed {reached} of the output's {width} bits, so a narrower register would pass too. "
        f"--ignore {GUARD_BITS} accepts that."
    )
    in_short = "sums of only {reached} of {width} bits"
    settled_by = ("--ignore", GUARD_BITS)


class Saturates(Condition, frozen=True, tag="saturates"):
    says = "A long sum saturates, and does not wrap. It was checked as a sum that is meant to saturate."
    in_short = "a sum that saturates"
    settled_by = ("--saturate",)


class MissingShards(Condition, frozen=True, tag="missing_shards"):
    seed: int
    shards: list[str]
    says = "Missing shards, with seed {seed}: {shards}."
    in_short = "shards missing"


class OutputRange(Condition, frozen=True, tag="output_range"):
    port: str
    declared: str
    needed: str
    says = (
        "The signal {port} has {declared}, but the results need {needed}. Only its bits were compared. "
        "MyHDL's own simulator would raise an error or wrap, so give the signal that range."
    )
    in_short = "the range of {port} too narrow"


class StoppedTest(Condition, frozen=True, tag="stopped_test"):
    test: str
    exception: str
    says = "{test} was saved while {exception} was stopping it, so it may not have come to its end."
    in_short = "{test} stopped early"


class OldCondition(Condition, frozen=True, tag="old_condition"):
    """A condition from a result of format 1, which kept only sentences."""

    text: str
    says = "{text}"
    in_short = "a condition of an older result"


# Notes.


class Text(Note, frozen=True, tag="text"):
    text: str
    says = "{text}"


class UnusedModules(Note, frozen=True, tag="unused_modules"):
    top: str
    others: list[str]
    says = "{top} is taken as the top. These are cells, parts or checkers: {others}."


class Supplied(Note, frozen=True, tag="supplied"):
    modules: list[str]
    says = "Your files lack {modules}, so this run took bwmult's own."


class IdleOptions(Note, frozen=True, tag="idle_options"):
    options: list[str]
    says = "Passed over in the file list, as they cannot change the design: {options}."


class ListedTop(Note, frozen=True, tag="listed_top"):
    top: str
    listed: list[str]
    says = "{top} is the top, so what the file list names as top is passed over: {listed}."


class IdleInputs(Note, frozen=True, tag="idle_inputs"):
    ports: list[str]
    says = "These inputs reach nothing in the design, and were tied: {ports}."


class NeverStreamed(Note, frozen=True, tag="never_streamed"):
    says = "Operands were only held, never streamed."


class InputsTaken(Note, frozen=True, tag="inputs_taken"):
    says = "The inputs are taken at the start, and need not be held."


class InputsLive(Note, frozen=True, tag="inputs_live"):
    says = "The design reads its inputs after the start, so they must be held until the result is read."


class Lag(Note, frozen=True, tag="lag"):
    port: str
    clocks: int
    says = "{port} still shows the last result for {clocks} clock(s) after start."


class MayBeAddend(Note, frozen=True, tag="addend"):
    """This is only a note, because the port is tied, and that is a condition already."""

    port: str
    says = "{port} seems to be added to the product, though not as an addend is. --port c={port} checks it."


class LeftOpen(Note, frozen=True, tag="free"):
    count: int
    says = "For {count:,} operations the model returns None, and so takes any result."


class ShortSums(Note, frozen=True, tag="short_sums"):
    terms: int
    needed: int
    says = "A sum had at most {terms:,} terms, and it takes up to {needed:,} to wrap or saturate p."


class NeverFull(Note, frozen=True, tag="never_full"):
    waiting: int
    says = "The design held {waiting:,} operations under back-pressure and refused none. It was not given more."


class SlowAnswer(Note, frozen=True, tag="slow_answer"):
    clocks: int
    says = (
        "An answer took about {clocks:,} clocks, so the run was repeated with a longer timeout. "
        "With --latency {clocks}, the bench waits long enough from the start."
    )


class TimeRanOut(Note, frozen=True, tag="time_ran_out"):
    """Time cut short a sample whose size nobody asked for. If the user did ask, that is `CutShort`."""

    vectors: int
    planned: int
    says = "Only {vectors:,} of {planned:,} planned vectors were compared: time ran out (sim --time sets it)."


class EarlyError(Note, frozen=True, tag="early_error"):
    place: str
    said: str
    says = "In start-up or reset, when nothing is judged, the design reported an error at {place}: {said}"


class OldIcarus(Note, frozen=True, tag="old_icarus"):
    cause: str
    says = (
        "This ran on an Icarus older than 13, which departs from the standard in a few places, such as the carry of "
        "an array's index and the signed members of a struct. {cause}"
    )


class CompilerWarning(Note, frozen=True, tag="warning"):
    warning: str
    says = "Icarus warns: {warning}"


class Interrupted(Note, frozen=True, tag="interrupted"):
    says = "Interrupted: this is what was found so far."


class GaveUp(Note, frozen=True, tag="gave_up"):
    says = "The design stopped answering, which ended the run."


class SpoiltBlock(Note, frozen=True, tag="block"):
    shard: tuple[int, int]
    seed: int
    says = "One wrong result may spoil those after it, so the first failure is the one that tells."


class NoFixSought(Note, frozen=True, tag="no_fix_sought"):
    reason: str
    says = "No fix was looked for: {reason}."


class ManyPasses(Note, frozen=True, tag="many_passes"):
    inputs: int
    says = "There are only {inputs:,} inputs, so they were repeated in random orders."


class NoFixFound(Note, frozen=True, tag="no_fix_found"):
    reason: str
    says = "No fix was found: {reason}."


class FlagsInCauses(Note, frozen=True, tag="flags_in_causes"):
    says = "The flags in a cause are those of `bwmult sim`. In your own test, give the contract those settings."


class KeptLogs(Note, frozen=True, tag="test_log"):
    files: list[str]
    says = "The failing tests left: {files}"


if TYPE_CHECKING:
    StoredNote = Note
else:
    StoredNote = union_below(Note)
