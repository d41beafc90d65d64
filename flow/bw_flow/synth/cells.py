"""Standard cells: Yosys and ABC map a design, and OpenSTA times it."""

import re
from pathlib import Path

from bw_flow.errors import BenchError
from bw_flow.synth import logic, programs
from bw_flow.synth.checks import checked
from bw_flow.synth.comparison import Point, Target
from bw_flow.synth.contenders import PREFIX_MAPS, Contender
from bw_flow.synth.frame import FLATTEN_THE_REST, Frame
from bw_flow.synth.library import Library
from bw_flow.tools import process, yosys

# Yosys's own script restructures for area, and can undo a prefix adder. The other maps the logic as it was written.
_ABC = {"area": "", "speed": "-script +strash;map,-G,250;topo;buffer,-p,-N,8;upsize;dnsize"}
_PERIOD = 1000


class Cells:
    target: Target = "cells"
    scripts: tuple[str, ...] = tuple(_ABC)
    prefix_maps: tuple[str, ...] = PREFIX_MAPS

    has_dsp = False

    def __init__(self, library: Library) -> None:
        without = f" less {len(library.banned)} of its cells" if library.banned else ""
        self.method = f"{library.name}{without}, inputs driven by {library.driver}, {library.load:g} pF on each output"
        self.method += ", the library's default wire load" if library.has_wire_load else ", no wire load"
        self._library = library
        self._sta = programs.opensta()

    def frame(self, contender: Contender, beside_a_users: bool) -> Frame:
        """OpenSTA times the paths to the outputs, so those need no register."""
        job = contender.job
        return Frame(contender.dut, before=bool(job.protocol.clock) and (beside_a_users or job.clocks_apart == 1))

    def supply_cells(self, netlists: Path) -> list[str]:
        """The arguments that give `bwmult prove` the cells of the netlists in that folder."""
        return [word for path in self._library.paths for word in ("--liberty", str(path))]

    def measure(self, contender: Contender, frame: Frame, script: str, folder: Path, seconds: float) -> Point:
        self.synthesize(contender, frame, script, folder, seconds)
        area = re.search(r"Chip area for .*: ([\d.]+)", (folder / "area.txt").read_text(errors="replace"))
        if not area:
            raise BenchError(f"{self._library.name} gives no area for its cells")
        point = Point(script, float(area[1]), self._delay(frame, folder, seconds), 0)
        return checked(point, contender, frame, folder, seconds, self._library)

    def synthesize(self, contender: Contender, frame: Frame, script: str, folder: Path, seconds: float) -> None:
        """Write netlist.v into `folder`, and what `logic.modules` reads."""
        library = self._library
        library.stage(folder)
        files = library.staged
        cells = " ".join(f"-liberty {file}" for file in files)
        usable = cells + "".join(f" -dont_use {cell}" for cell in library.banned)
        (folder / "abc.constr").write_text(f"set_driving_cell {library.driver}\nset_load {library.load * 1000:f}\n")
        adder = f"-extra-map +/choices/{contender.prefix_map}.v" if contender.prefix_map else ""
        commands = [
            *contender.prepare,
            f"synth -flatten -noabc -top {yosys.TOP} {adder}",
            "select -assert-none t:$_DLATCH* t:$_SR_*",
            f"dfflibmap {usable}",
            f"abc {usable} -constr abc.constr {_ABC[script]}",
            *FLATTEN_THE_REST,
            "splitnets",
            "opt_clean -purge",
            f"tee -o area.txt stat {cells}",
            "write_verilog -noattr -noexpr -simple-lhs netlist.v",
            *(f"read_liberty -overwrite -ignore_miss_func -ignore_miss_dir -ignore_miss_data_latch {f}" for f in files),
            f"hierarchy -check -top {yosys.TOP}",
            *logic.EXPORT,
        ]
        try:
            yosys.run(contender.dut.design, commands, folder, seconds, top=frame.verilog)
        except BenchError as error:
            if "Assertion failed" in str(error):
                raise BenchError(f"{contender.name} has a latch, and only flip-flops are mapped to cells") from None
            if "cannot be legalized" in str(error):
                raise BenchError(f"{library.name} has no D flip-flop that may be used.\n{error}") from None
            if "abc" not in str(error).lower():
                raise
            raise BenchError(
                f"ABC cannot map to {library.name}. It needs an inverter, a buffer and simple gates with timing"
                f" tables, and --driver must be an inverter or a buffer.\n{error}"
            ) from None

    def _delay(self, frame: Frame, folder: Path, seconds: float) -> float:
        data = (port for port in frame.ports if port.is_input and port.name != frame.clock)
        names = (f"{port.name}[*]" if port.width > 1 else port.name for port in data)
        inputs = f"[get_ports {{{' '.join(names)}}}]"
        clock = "-clock clock" + " -clock_fall" * (frame.dut.interface.edge == "falling")
        commands = [
            *(f"read_liberty {file}" for file in self._library.staged),
            "read_verilog netlist.v",
            f"link_design {yosys.TOP}",
            "set_cmd_units -time ns -capacitance pF",
            f"create_clock -name clock -period {_PERIOD} {f'[get_ports {frame.clock}]' if frame.clock else ''}",
            f"set_input_delay 0 {clock} {inputs}",
            f"set_output_delay 0 {clock} [all_outputs]",
            f"set_driving_cell -lib_cell {self._library.driver} {inputs}",
            f"set_load {self._library.load:f} [all_outputs]",
            "report_checks -digits 3",
        ]
        (folder / "timing.tcl").write_text("\n".join(commands) + "\n")
        log = process.run([self._sta, "-no_init", "-no_splash", "-exit", "timing.tcl"], folder, seconds).output
        # OpenSTA goes on after an error, and times what is left. So it does round a cell that it does not know.
        # A warning about the library, such as of a group that is named before it is defined, does no harm.
        trouble = re.search(r"^Error.*|^Warning: (?!cells\d+[.]lib).*not found.*", log, re.MULTILINE)
        slacks = re.findall(r"(-?[\d.]+) +slack", log)  # an asynchronous reset has a path of its own
        if trouble or not slacks:
            raise BenchError(f"OpenSTA could not time the netlist: {trouble[0] if trouble else log.strip()[-200:]}")
        return round(_PERIOD - min(map(float, slacks)), 3)
