"""What a kept netlist was made from, as the arguments of the commands that check it."""

from collections.abc import Sequence
from dataclasses import dataclass

from bw_flow.design.bundle import needed_files
from bw_flow.design.interface import Dut
from bw_flow.design.notes import Condition
from bw_flow.kinds.cores import Core


@dataclass(frozen=True)
class Origin:
    name: str
    """The names of its netlists begin with this."""
    paths: Sequence[str]
    flags: Sequence[str]
    """They say what the design computes, and hold for the source and its netlists alike."""
    parameters: dict[str, str]
    text: str | None = None
    """The source of one of our cores, which is written beside its netlists. Its path is only a file's name."""
    max_error: int | None = None

    @classmethod
    def of_core(cls, core: Core) -> "Origin":
        contract = core.contract
        flags = []
        if "signs" in core.module.options:
            flags += ["--signs", core.signs or "signed"]
        if "terms" in core.module.options:
            flags += ["--terms", str(contract.terms)]
        if core.subtract:
            flags += ["--subtract", str(core.subtract)]
        if "shift" in core.module.options:
            flags += ["--shift", str(contract.shift), "--round", contract.round, "--port", "overflow=overflow"]
        if core.saturate:
            flags.append("--saturate")
        if contract.stateful:
            flags.append("--accumulate")
        name = " ".join([core.top, *core.structure.values()])
        text = "\n".join(file.read_text() for file in needed_files(core.top))
        return cls(name, [f"{core.top}-source.v"], flags, core.parameters, text)

    @classmethod
    def of_users(cls, dut: Dut, paths: int, max_error: int | None) -> "Origin":
        """The arguments of `dut` begin with that many paths. What was guessed about it is stated."""
        words = iter(dut.arguments[paths:])
        flags, parameters = [], {}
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
        return cls(f"yours {dut.design.top}", dut.arguments[:paths], flags, parameters, max_error=max_error)
