"""From a user's paths and flags to a design under test."""

from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from bw_flow.design.interface import Dut
from bw_flow.errors import BenchError
from bw_flow.intake.reader.elaborate import literal
from bw_flow.intake.reader.project import Project
from bw_flow.intake.roles.conclude import find_interface
from bw_flow.intake.roles.hints import Hints
from bw_flow.intake.sweep import sweep_settings
from bw_flow.process import NO_LIMIT, Limit
from bw_flow.progress import stage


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
    ) -> None:
        """`arguments` is all of this as it is typed, but for the parameters."""
        self._parameters = {}
        for setting in parameters:
            name, _, value = setting.partition("=")
            if not (name and value):
                raise BenchError(f"bad -P {setting!r}: write NAME=VALUE")
            self._parameters[name] = literal(name, value)
        with stage("Reading the sources"):
            self._project = Project(list(paths), top, list(include_folders), list(defines))
        self._hints, self._sim, self._arguments = hints or Hints(), sim, arguments

    def dut(self, parameters: dict[str, str] | None = None, limit: Limit = NO_LIMIT) -> Dut:
        parameters = self._parameters if parameters is None else parameters
        with stage(f"Reading {self._project.top}"):
            elaborated = self._project.elaborate(parameters)
        interface = find_interface(elaborated, self._hints, self._sim, limit)
        interface = replace(interface, notes=(*self._project.notes, *interface.notes))
        settings = [f"{name}={value}" for name, value in parameters.items()]
        label = " ".join([self._project.top, f"{interface.contract.a_width}x{interface.contract.b_width}", *settings])
        arguments = (*self._arguments, *(word for setting in settings for word in ("-P", setting)))
        return Dut(elaborated.design, interface, label, arguments)

    def sweep(self, dut: Dut) -> list[dict[str, str]]:
        """The other parameter settings that a sweep tries."""
        return sweep_settings(self._project, self._parameters, dut.interface)
