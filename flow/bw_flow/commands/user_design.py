"""From a user's paths and flags to a design under test."""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from bw_flow.commands.sweep import sweep_settings
from bw_flow.design.interface import Dut, Interface, Tie, whole
from bw_flow.design.notes import Condition, IdleOptions, ListedTop, PassedOver, WideNumber
from bw_flow.design.sources import Design
from bw_flow.errors import AmbiguousError, BenchError, CompileError, TimeLimitError
from bw_flow.files.reading import read_text
from bw_flow.ports.find import find_interface
from bw_flow.ports.hints import Hints
from bw_flow.sources.cells import supply_level
from bw_flow.sources.confine.fence import Fence
from bw_flow.sources.confine.verilog import confined
from bw_flow.sources.elaborate import is_power, literal
from bw_flow.sources.paths import FileSet, is_vhdl
from bw_flow.sources.project import VerilogProject
from bw_flow.sources.synthesis_view import SYNTHESIS, differences
from bw_flow.sources.vhdl import VhdlProject
from bw_flow.text.progress import stage
from bw_flow.tools.process import NO_LIMIT, Limit

_WITH_PORTS = re.compile(
    r"(?is)\b(?:module|entity)\s+(\w+)\b(?:\s+is\b(?:(?!\bend\b).)*?\bport\b|\s*(?:#|import\b|\(\s*[^\s)]))"
)


class UserDesign:
    def __init__(
        self,
        paths: Sequence[Path],
        top: str | None = None,
        include_folders: Sequence[Path] = (),
        defines: Sequence[str] = (),
        parameters: Sequence[str] = (),
        hints: Hints | None = None,
        sim: str | None = None,
        arguments: Sequence[str] = (),
        verilog_only: str = "",
        set_aside: Sequence[Path] = (),
        widths: tuple[int | None, int | None] = (None, None),
        liberty: Sequence[Path] = (),
        likely_top: str | None = None,
        fence: Fence | None = None,
    ) -> None:
        """`arguments` is all of this as it is typed, but for the parameters. `verilog_only` names a command that is.

        A design with a `fence` is not trusted: it reads only what that allows, writes no file and starts no program.
        """
        self._fence = fence
        stated = _values(parameters)
        files = FileSet(
            include_folders=list(include_folders), liberty=list(liberty), likely_top=likely_top, fence=fence
        )
        for path in paths:
            files.add(path)
        files.defines += defines
        files.set_aside(set_aside)
        other_language = files.keep_one_language()
        vhdl = list(filter(is_vhdl, files.named + files.found))
        if vhdl and verilog_only:
            raise BenchError(f"{verilog_only} takes Verilog only, and {vhdl[0]} is VHDL. `bwmult sim` can check it.")
        if vhdl and (set(defines) - {SYNTHESIS} or include_folders):
            raise BenchError("-D and -I are for Verilog. Set a generic with -P NAME=VALUE.")
        with stage("Reading the sources"):
            self._project = VhdlProject(files, top) if vhdl else VerilogProject(files, top, ", ".join(map(str, paths)))
        self._project.notes += [
            PassedOver(str(path), f"no simulator here can mix it with {'VHDL' if vhdl else 'Verilog'}")
            for path in other_language
            if _may_hold(path, top)
        ]
        if vhdl:
            files.idle += [f"+define+{define}" for define in files.defines if define != SYNTHESIS]
            files.idle += map("+incdir+{}".format, files.include_folders)
        overridden = {name.lower() for name in stated} if vhdl else set()
        self._parameters = {k: v for k, v in self._from_lists(files).items() if k.lower() not in overridden} | stated
        self._hints, self._sim, self._arguments, self._widths = hints or Hints(), sim, arguments, widths

    @property
    def top(self) -> str:
        return self._project.top

    def _from_lists(self, files: FileSet) -> dict[str, str]:
        """The parameters that file lists set for our top. What else they say and we do not follow gets a note."""
        top, notes = self._project.top, self._project.notes
        if files.idle:
            notes.append(IdleOptions(list(dict.fromkeys(files.idle))))
        if files.tops and top.lower() not in map(str.lower, files.tops):
            unset = [f"its {setting}" for setting in files.parameters]
            notes.append(ListedTop(top, [*files.tops, *unset]))
            return {}
        return _values([setting.removeprefix(f"{top}.") for setting in files.parameters])

    def dut(self, parameters: dict[str, str] | None = None, limit: Limit = NO_LIMIT, source: Dut | None = None) -> Dut:
        """A netlist with the ports of its `source` has its roles and its timing too."""
        parameters = self._parameters if parameters is None else parameters
        with stage(f"Reading {self._project.top}"), limit.enforced("reading the sources"):
            elaborated = self._project.elaborate(parameters)
            as_written = elaborated.design
            if self._fence and not as_written.vhdl:  # VHDL is confined earlier, as GHDL measures its ports
                elaborated = dataclasses.replace(elaborated, design=confined(as_written, self._fence, self._sim))
        interface = _of_its_source(elaborated.design, source) if source else None
        try:
            hints = _with_power(self._hints, elaborated.design)
            interface = interface or find_interface(elaborated, hints, self._sim, limit)
        except (CompileError, TimeLimitError):
            raise
        except BenchError as error:
            raise self._with_inner_choices(error) from None
        waived = interface.ignored_messages
        of_text = [note for note in elaborated.notes if not (isinstance(note, WideNumber) and note.place in waived)]
        of_sources = *self._project.notes, *of_text, *differences(as_written)
        interface = replace(interface, notes=(*of_sources, *interface.notes))
        settings = [f"{name}={value}" for name, value in parameters.items()]
        size = _size(interface.contract.facts)
        label = " ".join([self._project.title, size, *settings])
        arguments = (*self._arguments, *(word for setting in settings for word in ("-P", setting)))
        if any(self._widths) and "a_width" not in interface.contract.facts:
            raise BenchError("--width is for the operands a and b, and a model has none")
        return Dut(elaborated.design, interface, label, arguments, self._widths)

    def _with_inner_choices(self, error: BenchError) -> BenchError:
        """A top that was guessed, and cannot be checked, may be a filter or a checker around the design."""
        if not (inner := [["--top", name] for name in self._project.inner_multipliers()]):
            return error
        if isinstance(error, AmbiguousError):
            return AmbiguousError(error.question, [*inner, *error.choices])
        return AmbiguousError(f"{error}\nTo check a multiplier that it uses", inner)

    def sweep(self, dut: Dut) -> list[dict[str, str]]:
        """The other parameter settings that a sweep tries."""
        if any(self._widths):
            raise BenchError("--sweep tries other widths, and cannot go with --width")
        if self._hints["model"]:
            raise BenchError("--sweep cannot go with --model, which is written for one set of widths")
        return sweep_settings(self._project, self._parameters, dut.interface)


def _size(facts: dict[str, Any]) -> str:
    """Say in a design's label what it is checked against: the widths of its operands, or a user's model."""
    if "a_width" in facts:
        return f"{facts['a_width']}x{facts['b_width']}"
    return f"against {facts['name']}"


def _with_power(hints: Hints, design: Design) -> Hints:
    """A netlist's power ports are tied, unless a flag names them."""
    named = set(re.findall(r"\w+", " ".join([*hints.ports, *hints.ties])))
    ties = [f"{name}={level}" for name, level in _supplies(design).items() if name not in named]
    return dataclasses.replace(hints, ties=(*hints.ties, *ties))


def _supplies(design: Design) -> dict[str, int]:
    return {port.name: supply_level(port.name) or 0 for port in design.inputs if design.cells and is_power(port)}


def _of_its_source(netlist: Design, source: Dut) -> Interface | None:
    supplies = {name: level for name, level in _supplies(netlist).items() if not source.design.find(name)}
    if {port for port in netlist.ports if port.name not in supplies} != set(source.design.ports):
        return None
    ties = (Tie(whole(netlist, name), level, stated=True) for name, level in supplies.items())
    conditions = tuple(note for note in source.interface.notes if isinstance(note, Condition))
    return replace(source.interface, ties=(*source.interface.ties, *ties), notes=conditions)


def _may_hold(path: Path, top: str | None) -> bool:
    """Whether a file has a module or an entity with ports, which is `top` if that was named."""
    try:
        names = _WITH_PORTS.findall(read_text(path))
    except (BenchError, OSError):
        return not top
    return any(not top or top.lower().partition("(")[0] == name.lower() for name in names)


def _values(settings: Sequence[str]) -> dict[str, str]:
    values = {}
    for setting in settings:
        name, _, value = setting.partition("=")
        if not (name and value):
            raise BenchError(f"bad parameter {setting!r}: write NAME=VALUE")
        values[name] = literal(name, value)
    return values
