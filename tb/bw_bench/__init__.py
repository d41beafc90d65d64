"""A cocotb bench for arithmetic: a contract says what is computed, and a protocol how operations get in and out."""

from bw_bench.bench import Bench
from bw_bench.cores import rtl_files
from bw_bench.coverage import Coverage
from bw_bench.protocols.base import Protocol
from bw_bench.protocols.combinational import Combinational
from bw_bench.protocols.pipeline import Pipeline
from bw_bench.protocols.ready_valid import ReadyValid
from bw_bench.protocols.start_done import StartDone
from bw_bench.scoreboard import Scoreboard
from bw_bench.stimulus import Stimulus

__all__ = [
    "Bench",
    "Combinational",
    "Coverage",
    "Pipeline",
    "Protocol",
    "ReadyValid",
    "Scoreboard",
    "StartDone",
    "Stimulus",
    "rtl_files",
]
