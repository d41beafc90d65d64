"""From a user's paths and flags to a design under test."""

from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from bw_bench.design.interface import Dut
from bw_bench.discovery.conclude import find_interface, run_probe
from bw_bench.discovery.hints import Hints
from bw_bench.discovery.probe import Answer
from bw_bench.discovery.search import Search
from bw_bench.discovery.sweep import sweep_settings
from bw_bench.errors import BenchError
from bw_bench.reader.elaborate import literal
from bw_bench.reader.project import Project
from bw_flow.simulate import on_simulator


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
        self._project = Project(list(paths), top, list(include_folders), list(defines))
        self._hints, self._sim, self._arguments = hints or Hints(), sim, arguments

    def dut(self, parameters: dict[str, str] | None = None) -> Dut:
        parameters = self._parameters if parameters is None else parameters
        elaborated = self._project.elaborate(parameters)
        interface = find_interface(elaborated, self._hints, self._probe)
        interface = replace(interface, notes=(*self._project.notes, *interface.notes))
        settings = [f"{name}={value}" for name, value in parameters.items()]
        label = " ".join([self._project.top, f"{interface.shape.a_width}x{interface.shape.b_width}", *settings])
        arguments = (*self._arguments, *(word for setting in settings for word in ("-P", setting)))
        return Dut(elaborated.design, interface, label, arguments)

    def sweep(self, dut: Dut) -> list[dict[str, str]]:
        """The other parameter settings that a sweep tries."""
        return sweep_settings(self._project, self._parameters, dut.interface)

    def _probe(self, search: Search) -> Answer:
        return on_simulator(search.design, self._sim, lambda simulator: run_probe(search, simulator))[0]
