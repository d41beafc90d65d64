"""Turn a user's paths and flags into a design under test: read the sources, and then find the role of each port."""

import copy
import dataclasses
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from msgspec.structs import replace

from bw_bench import ReadyValid
from bw_flow.commands.inner_multiplier import as_a_guess, only_inner_multiplier
from bw_flow.commands.sweep import sweep_settings
from bw_flow.design.interface import Dut, Interface, Tie, whole
from bw_flow.design.notes import Condition, Note, WideNumber
from bw_flow.design.signs import SIGNS, sign_flags
from bw_flow.design.sources import Design
from bw_flow.errors import AmbiguousError, BenchError, CompileError, NoMultiplierError, TimeLimitError
from bw_flow.ports.declared_signs import notes_on_the_range, signs_of_signals
from bw_flow.ports.find import find_interface
from bw_flow.ports.hints import Hints
from bw_flow.sources.cells import is_power, supply_level
from bw_flow.sources.confine.fence import Fence
from bw_flow.sources.confine.verilog import confined
from bw_flow.sources.elaborate import Elaborated
from bw_flow.sources.read import read_project
from bw_flow.sources.synthesis_view import differences
from bw_flow.sources.top import top_flags
from bw_flow.text.progress import stage
from bw_flow.tools.process import NO_LIMIT, Limit


class UserDesign:
    """A user's sources, read once. `dut` makes a design under test of them, with any parameters."""

    def __init__(
        self,
        paths: Sequence[Path],
        top: str | None = None,
        *,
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
        limit: Limit = NO_LIMIT,
        for_proof: bool = False,
        keeps_its_top: bool = False,
    ) -> None:
        """Read the sources. `read_project` explains the arguments that it takes.

        `hints` is what the user says about the ports, and `widths` are those that a and b must have. `arguments` are
        the paths and flags as they were typed, less the parameters, for the commands that a report prints.

        A design with a `fence` is not trusted: it reads only what that allows, writes no file and starts no program.
        With `keeps_its_top`, a multiplier inside a top that does not multiply is only offered, and never taken.
        """
        self._read = partial(
            read_project,
            paths,
            likely_top=likely_top,
            include_folders=include_folders,
            defines=defines,
            parameters=parameters,
            set_aside=set_aside,
            liberty=liberty,
            verilog_only=verilog_only,
            fence=fence,
            limit=limit,
        )
        self._project, self._parameters = self._read(top=top)
        self._hints = hints or Hints()
        self._sim = sim
        self._arguments = arguments
        if not top and self.top == likely_top:  # a replay does not know what was likely
            self._arguments = [*arguments, "--top", self.top]
        self._widths = widths
        self._fence = fence
        self._for_proof = for_proof
        self._keeps_its_top = keeps_its_top
        self._outer: str | None = None
        """The module that was the top, if a multiplier inside it has taken its place."""

    @property
    def top(self) -> str:
        return self._project.top

    def dut(self, parameters: dict[str, str] | None = None, limit: Limit = NO_LIMIT, source: Dut | None = None) -> Dut:
        """Return the design under test, with these parameters or else with the user's.

        If the design is a netlist, `source` may be the RTL that it was made from. With the same ports, the netlist
        takes over that one's interface, and none is searched for.

        If a guessed top does not multiply and just one module in it does, that becomes the top, with a condition.
        """
        try:
            dut = self._dut_of_top(parameters, limit, source)
        except NoMultiplierError as error:
            inner = None if source else self._move_to_inner_multiplier(limit)
            if inner is None:
                raise self._offering_inner_multipliers(error) from None
            dut = inner
        return as_a_guess(dut, self._outer) if self._outer else dut

    def _flags_describe_the_top(self) -> bool:
        """Return whether the user has said more than the signs, and so has shown that the top is what they mean."""
        hints = self._hints
        other_flags = hints.flags.keys() - {"signs"}
        return bool(self._parameters or hints.ports or hints.ties or hints.ignored or other_flags)

    def _move_to_inner_multiplier(self, limit: Limit) -> Dut | None:
        """Make the only multiplier below the top our top, and return it. Return None if there is no such module."""
        if self._keeps_its_top or self._flags_describe_the_top():
            return None

        @cache
        def inner(name: str) -> UserDesign:
            design = copy.copy(self)
            with limit.enforced("reading the sources"):
                design._project, _parameters = self._read(top=name)
            design._arguments = [*self._arguments, "--top", name]
            return design

        dut = only_inner_multiplier(self._project, lambda name: inner(name).dut(limit=limit))
        if dut:
            chosen = inner(dut.design.top)
            self._outer = self.top
            self._project = chosen._project
            self._arguments = chosen._arguments
        return dut

    def _dut_of_top(self, parameters: dict[str, str] | None, limit: Limit, source: Dut | None) -> Dut:
        if parameters is None:
            parameters = self._parameters
        dut = self._dut(parameters, self._hints, limit, source)
        if self._for_proof and isinstance(dut.interface.protocol, ReadyValid):
            hints = dataclasses.replace(self._hints, without_back_pressure=True)
            with suppress(BenchError):  # The stream then has no proof, but is still simulated.
                view = self._dut(parameters, hints, limit, source.without_back_pressure if source else None)
                return replace(dut, without_back_pressure=view)
        return dut

    def _dut(self, parameters: dict[str, str], hints: Hints, limit: Limit, source: Dut | None) -> Dut:
        with stage(f"Reading {self.top}"), limit.enforced("reading the sources"):
            as_written = self._project.elaborate(parameters)
            elaborated = self._confined(as_written)

        interface = _interface_of_source(elaborated.design, source) if source else None
        if interface is None:
            interface = self._find_interface(elaborated, hints, limit)
        interface = replace(interface, notes=(*self._notes_on_sources(as_written, interface), *interface.notes))
        facts = interface.contract.facts
        if any(self._widths) and "a_width" not in facts:
            raise BenchError("--width is for the operands a and b, and a model has none")

        settings = [f"{name}={value}" for name, value in parameters.items()]
        label = " ".join([self._project.title, _checked_against(facts), *settings])
        arguments = list(self._arguments)
        declared_signs = signs_of_signals(elaborated.design, hints, interface.ports)
        if declared_signs and "a_signed" not in interface.ports and "b_signed" not in interface.ports:
            arguments += sign_flags(*SIGNS[declared_signs])  # A netlist that is made of the design does not show them.
            interface = replace(interface, notes=(*interface.notes, *notes_on_the_range(elaborated.design, interface)))
        for setting in settings:
            arguments += ["-P", setting]
        return Dut(elaborated.design, interface, label, tuple(arguments), self._widths)

    def sweep(self, dut: Dut) -> list[dict[str, str]]:
        """Return the other parameter settings that a sweep tries."""
        if any(self._widths):
            raise BenchError("--sweep tries other widths, and cannot go with --width")
        if self._hints["model"]:
            raise BenchError("--sweep cannot go with --model, which is written for one set of widths")
        return sweep_settings(self._project, self._parameters, dut.interface)

    def _confined(self, elaborated: Elaborated) -> Elaborated:
        """Confine Verilog that is not trusted. VHDL is confined already, as GHDL had to run it to find its ports."""
        if not self._fence or elaborated.design.vhdl:
            return elaborated
        return dataclasses.replace(elaborated, design=confined(elaborated.design, self._fence, self._sim))

    def _find_interface(self, elaborated: Elaborated, hints: Hints, limit: Limit) -> Interface:
        hints = _with_power_tied(hints, elaborated.design)
        try:
            return find_interface(elaborated, hints, self._sim, limit)
        except (CompileError, NoMultiplierError, TimeLimitError):
            raise
        except BenchError as error:
            raise self._offering_inner_multipliers(error) from None

    def _offering_inner_multipliers(self, error: BenchError) -> BenchError:
        """Return the error with the multipliers below a guessed top as choices, as it may be a filter or a checker."""
        choices = top_flags(self._project.inner_multipliers())
        if not choices:
            return error
        if isinstance(error, AmbiguousError) and error.choices:
            return AmbiguousError(error.question, [*choices, *error.choices])
        return AmbiguousError(f"{error}\nTo check a multiplier that it uses", choices)

    def _notes_on_sources(self, as_written: Elaborated, interface: Interface) -> list[Note]:
        """Return the notes and conditions that come from reading the sources, less those that the user has waived."""
        notes = list(self._project.notes)
        for note in as_written.notes:
            is_waived = isinstance(note, WideNumber) and note.place in interface.ignored_messages
            if not is_waived:
                notes.append(note)
        notes += differences(as_written.design)
        return notes


def _checked_against(facts: dict[str, Any]) -> str:
    """Say in a design's label what it is checked against: the widths of its operands, or a user's model."""
    if "a_width" in facts:
        return f"{facts['a_width']}x{facts['b_width']}"
    return f"against {facts['name']}"


def _power_levels(design: Design) -> dict[str, int]:
    """Return the level of each power port of a gate netlist. Any other design has none."""
    if not design.cells:
        return {}
    return {port.name: supply_level(port.name) or 0 for port in design.inputs if is_power(port)}


def _with_power_tied(hints: Hints, design: Design) -> Hints:
    """Return the hints with a tie for each power port of a netlist that no flag names."""
    named = set(re.findall(r"\w+", " ".join([*hints.ports, *hints.ties])))
    ties = [f"{name}={level}" for name, level in _power_levels(design).items() if name not in named]
    return dataclasses.replace(hints, ties=(*hints.ties, *ties))


def _interface_of_source(netlist: Design, source: Dut) -> Interface | None:
    """Return the source's interface for the netlist, or None if their ports differ by more than power ports."""
    added_power = {name: level for name, level in _power_levels(netlist).items() if not source.design.find(name)}
    other_ports = {port for port in netlist.ports if port.name not in added_power}
    if other_ports != set(source.design.ports):
        return None
    ties = [Tie(whole(netlist, name), level, stated=True) for name, level in added_power.items()]
    conditions = tuple(note for note in source.interface.notes if isinstance(note, Condition))
    return replace(source.interface, ties=(*source.interface.ties, *ties), notes=conditions)
