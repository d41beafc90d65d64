"""What a kept netlist was made from, as the arguments of the commands that check it."""

from collections.abc import Sequence
from dataclasses import dataclass

from bw_flow.design.bundle import needed_files
from bw_flow.design.interface import Dut
from bw_flow.design.notes import Condition
from bw_flow.kinds.cores import Core


@dataclass(frozen=True, kw_only=True)
class Origin:
    name: str
    """The file names of the design's netlists begin with this."""
    paths: Sequence[str]
    """The sources. For one of our cores, it is only the name of the file that `source_text` is written to."""
    flags: Sequence[str]
    """The flags that say what the design computes. They hold for the source and for its netlists alike."""
    parameters: dict[str, str]
    source_text: str | None = None
    """The source of one of our cores, which is written beside its netlists."""
    max_error: int | None = None

    @classmethod
    def of_core(cls, core: Core) -> "Origin":
        return cls(
            name=" ".join([core.top, *core.structure.values()]),
            paths=[f"{core.top}-source.v"],
            flags=_flags_of_core(core),
            parameters=core.parameters,
            source_text="\n".join(file.read_text() for file in needed_files(core.top)),
        )

    @classmethod
    def of_users_design(cls, dut: Dut, *, path_count: int, max_error: int | None) -> "Origin":
        """Return the origin of a design whose `arguments` begin with that many paths. Its flags state every guess."""
        flags = []
        parameters = {}
        words = iter(dut.arguments[path_count:])
        for word in words:
            if word == "-P":
                name, _, value = next(words).partition("=")
                parameters[name] = value
            elif word == "--liberty":
                next(words)  # the flow that made the netlist supplies its cells
            else:
                flags.append(word)
        for note in dut.interface.notes:
            if isinstance(note, Condition):
                flags += note.flags
        return cls(
            name=f"yours {dut.design.top}",
            paths=dut.arguments[:path_count],
            flags=flags,
            parameters=parameters,
            max_error=max_error,
        )


def _flags_of_core(core: Core) -> list[str]:
    """Return the flags that a user would give to have a netlist of the core checked as a design of their own."""
    contract = core.contract
    options = core.module.options
    flags = []
    if "signs" in options:
        flags += ["--signs", core.signs or "signed"]
    if "terms" in options:
        flags += ["--terms", str(contract.terms)]
    if core.subtract:
        flags += ["--subtract", str(core.subtract)]
    if "shift" in options:
        flags += ["--shift", str(contract.shift), "--round", contract.round, "--port", "overflow=overflow"]
    if core.saturate:
        flags.append("--saturate")
    if contract.stateful:
        flags.append("--accumulate")
    return flags
