"""Our own Verilog cores, as the flow knows them.

Each core has a file of its name with one `CoreKind` record, and a line in `table.py`. Each ARCH has a record in
`structures.py`. A `Core` is one configuration of a core, such as bw_mult at 8x8 with ARCH = "TREE".
"""

from bw_flow.kinds.cores.core import MAX_WIDTH, Core, ports_of
from bw_flow.kinds.cores.kind import MAX_STAGES
from bw_flow.kinds.cores.structures import ADDERS, ARCHS, STRUCTURES
from bw_flow.kinds.cores.table import MODULES, OPTIONS

__all__ = ["ADDERS", "ARCHS", "MAX_STAGES", "MAX_WIDTH", "MODULES", "OPTIONS", "STRUCTURES", "Core", "ports_of"]
