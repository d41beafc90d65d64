"""The flow for standard cells: Yosys and ABC map a design, and OpenSTA times it."""

import re
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.synth import logic, programs
from bw_flow.synth.checks import with_checks
from bw_flow.synth.designs import ComparedDesign
from bw_flow.synth.flow import FLATTEN_THE_REST, SynthesisFlow
from bw_flow.synth.library import CellLibrary
from bw_flow.synth.result import STANDARD_CELLS, Point
from bw_flow.synth.wrapper import Wrapper
from bw_flow.tools import process, yosys

# Yosys's own script restructures for area, and can undo a prefix adder. The other maps the logic as it was written.
_ABC_SCRIPTS = {"area": "", "speed": "-script +strash;map,-G,250;topo;buffer,-p,-N,8;upsize;dnsize"}
_PERIOD_NS = 1000
"""A clock period that every design meets. The delay is this period less the worst slack."""
_FEMTOFARADS_PER_PF = 1000

# OpenSTA goes on after an error, or round a cell that it does not know, and times what is left.
# A warning about the library itself, such as of a group that is named before it is defined, does no harm.
_STA_TROUBLE = re.compile(r"^Error.*|^Warning: (?!cells\d+[.]lib).*not found.*", re.MULTILINE)


class StandardCellFlow(SynthesisFlow):
    target = STANDARD_CELLS
    scripts = tuple(_ABC_SCRIPTS)
    prefix_maps = ("sklansky", "kogge-stone", "han-carlson")  # Yosys's default is Brent-Kung

    def __init__(self, library: CellLibrary) -> None:
        self._library = library
        self._sta = programs.opensta()
        cells = library.name
        if library.banned:
            cells += f" less {len(library.banned)} of its cells"
        wire_load = "the library's default wire load" if library.has_wire_load else "no wire load"
        self.method = f"{cells}, inputs driven by {library.driver}, {library.load:g} pF on each output, {wire_load}"

    def wrap(self, design: ComparedDesign, *, beside_users_design: bool) -> Wrapper:
        """Give a clocked design a register on each input. OpenSTA times the paths to the outputs as they are."""
        is_clocked = bool(design.spec.protocol.clock)
        # Our sequential multiplier and its peer have registers on their inputs already.
        has_input_registers = design.spec.is_multicycle and not beside_users_design
        return Wrapper(design.dut, registers_inputs=is_clocked and not has_input_registers)

    def supply_cells(self, netlists: Path) -> list[str]:
        arguments = []
        for path in self._library.paths:
            arguments += ["--liberty", str(path)]
        return arguments

    def measure(self, design: ComparedDesign, wrapper: Wrapper, script: str, folder: Path, seconds: float) -> Point:
        self.synthesize(design, wrapper, script, folder=folder, seconds=seconds)
        point = Point(script, area=self._area(folder), delay=self._delay(wrapper, folder, seconds), wrong=0)
        return with_checks(point, design, wrapper, folder=folder, seconds=seconds, library=self._library)

    def synthesize(self, design: ComparedDesign, wrapper: Wrapper, script: str, folder: Path, seconds: float) -> None:
        library = self._library
        library.stage(folder)
        femtofarads = library.load * _FEMTOFARADS_PER_PF
        (folder / "abc.constr").write_text(f"set_driving_cell {library.driver}\nset_load {femtofarads:f}\n")
        commands = self._yosys_commands(design, script)
        try:
            yosys.run(design.dut.design, commands, folder, seconds, top=wrapper.verilog)
        except BenchError as error:
            explanation = self._explain(str(error), design)
            if explanation is None:
                raise
            raise BenchError(explanation) from None

    def _yosys_commands(self, design: ComparedDesign, script: str) -> list[str]:
        files = self._library.staged_names
        all_cells = " ".join(f"-liberty {file}" for file in files)
        usable_cells = all_cells + "".join(f" -dont_use {cell}" for cell in self._library.banned)
        final_adder = f"-extra-map +/choices/{design.prefix_map}.v" if design.prefix_map else ""
        read_logic_of_cells = "read_liberty -overwrite -ignore_miss_func -ignore_miss_dir -ignore_miss_data_latch"
        return [
            *design.prepare,
            f"synth -flatten -noabc -top {yosys.TOP} {final_adder}",
            "select -assert-none t:$_DLATCH* t:$_SR_*",
            f"dfflibmap {usable_cells}",
            f"abc {usable_cells} -constr abc.constr {_ABC_SCRIPTS[script]}",
            *FLATTEN_THE_REST,
            "splitnets",
            "opt_clean -purge",
            f"tee -o area.txt stat {all_cells}",
            "write_verilog -noattr -noexpr -simple-lhs netlist.v",
            *(f"{read_logic_of_cells} {file}" for file in files),
            f"hierarchy -check -top {yosys.TOP}",
            *logic.EXPORT,
        ]

    def _explain(self, error: str, design: ComparedDesign) -> str | None:
        """Return what an error of Yosys means for the user, or None if it is none of those that are known."""
        library = self._library.name
        if "Assertion failed" in error:
            return f"{design.name} has a latch, and only flip-flops are mapped to cells"
        if "cannot be legalized" in error:
            return f"{library} has no D flip-flop that may be used.\n{error}"
        if "abc" in error.lower():
            return (
                f"ABC cannot map to {library}. It needs an inverter, a buffer and simple gates with timing"
                f" tables, and --driver must be an inverter or a buffer.\n{error}"
            )
        return None

    def _area(self, folder: Path) -> float:
        report = (folder / "area.txt").read_text(errors="replace")
        area = re.search(r"Chip area for .*: ([\d.]+)", report)
        if not area:
            raise BenchError(f"{self._library.name} gives no area for its cells")
        return float(area[1])

    def _delay(self, wrapper: Wrapper, folder: Path, seconds: float) -> float:
        """Return the longest path of the netlist in `folder`, in ns."""
        (folder / "timing.tcl").write_text("\n".join(self._sta_commands(wrapper)) + "\n")
        log = process.run([self._sta, "-no_init", "-no_splash", "-exit", "timing.tcl"], folder, seconds).output
        trouble = _STA_TROUBLE.search(log)
        slacks = re.findall(r"(-?[\d.]+) +slack", log)  # an asynchronous reset has a path of its own
        if trouble or not slacks:
            cause = trouble[0] if trouble else log.strip()[-200:]
            raise BenchError(f"OpenSTA could not time the netlist: {cause}")
        worst_slack = min(map(float, slacks))
        return round(_PERIOD_NS - worst_slack, 3)

    def _sta_commands(self, wrapper: Wrapper) -> list[str]:
        data_inputs = [port for port in wrapper.ports if port.is_input and port.name != wrapper.clock]
        patterns = " ".join(f"{port.name}[*]" if port.width > 1 else port.name for port in data_inputs)
        inputs = f"[get_ports {{{patterns}}}]"
        clock_port = f"[get_ports {wrapper.clock}]" if wrapper.clock else ""  # without a port, the clock is virtual
        clock_edge = "-clock clock"
        if wrapper.dut.interface.edge == "falling":
            clock_edge += " -clock_fall"
        return [
            *(f"read_liberty {file}" for file in self._library.staged_names),
            "read_verilog netlist.v",
            f"link_design {yosys.TOP}",
            "set_cmd_units -time ns -capacitance pF",
            f"create_clock -name clock -period {_PERIOD_NS} {clock_port}",
            f"set_input_delay 0 {clock_edge} {inputs}",
            f"set_output_delay 0 {clock_edge} [all_outputs]",
            f"set_driving_cell -lib_cell {self._library.driver} {inputs}",
            f"set_load {self._library.load:f} [all_outputs]",
            "report_checks -digits 3",
        ]
