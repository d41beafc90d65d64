"""bw_stream as a design under test. It has no datapath, so what it computes is `out_user = in_user`."""

from bw_bench import ReadyValid
from bw_bench.cores import RTL, rtl_files
from bw_flow.design.interface import Dut, Interface, whole
from bw_flow.design.sources import Design, Port, Source
from bw_flow.kinds.cores.core import MAX_WIDTH
from bw_flow.kinds.cores.kind import MAX_STAGES, require_range
from bw_model import Function

TOP = "bw_stream"
DEFAULT_STAGES = 2


def stream_dut(width: int, stages: int) -> Dut:
    """Return bw_stream with `width` bits in its user field."""
    require_range("the width of in_user", width, least=1, most=MAX_WIDTH)
    require_range("the number of stages", stages, least=0, most=MAX_STAGES)
    ports = (
        Port("clk", True, 0, 0),
        Port("rst", True, 0, 0),
        Port("in_valid", True, 0, 0),
        Port("in_ready", False, 0, 0),
        Port("in_user", True, width - 1, 0),
        Port("out_valid", False, 0, 0),
        Port("out_ready", True, 0, 0),
        Port("out_user", False, width - 1, 0),
        Port("ce", False, 0, 0),
    )
    sources = tuple(
        Source(file.name, f"rtl/{file.name}", file.read_text(), base=str(RTL.parent)) for file in rtl_files(RTL)
    )
    design = Design(TOP, sources, ports, {"STAGES": str(stages), "USER_WIDTH": str(width)}, clocked=True)
    contract = Function(_unchanged, inputs={"in_user": width}, outputs={"out_user": width})
    signals = {name: whole(design, name) for name in ("in_user", "out_user")}
    return Dut(
        design,
        Interface(contract, ReadyValid(reset="rst", strict=True), signals),
        label=f"{TOP} USER_WIDTH={width} STAGES={stages}",
        arguments=("--top", TOP, "--width", str(width), "--stages", str(stages)),
    )


def _unchanged(in_user: int) -> int:
    return in_user
