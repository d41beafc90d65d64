"""The causes that each contract can have, in the order in which they are tried."""

from bw_flow.diagnosis.causes import (
    accumulation,
    cells,
    clear,
    dot,
    narrow_output,
    scaling,
    sign_magnitude,
    signedness,
    stuck_bits,
)
from bw_flow.diagnosis.observations import FaultModel
from bw_model import Accumulator, Contract, Dot, Fixed, Product

FAULT_MODELS: dict[type[Contract], list[FaultModel]] = {
    Product: [
        dot.in_place_of_a_product,
        narrow_output.at_the_port,
        narrow_output.inside,
        signedness.in_all_operations,
        signedness.in_one_mode,
        sign_magnitude.causes,
        scaling.of_product,  # It goes before the cells: in a shifted product, every cell has the wrong weight.
        stuck_bits.causes,
        cells.causes,
    ],
    Dot: [
        signedness.in_all_operations,
        narrow_output.at_the_port,
        dot.missing_term,
        dot.wrong_sign,
    ],
    Fixed: [
        scaling.of_fixed,
    ],
    Accumulator: [
        signedness.in_all_operations,
        accumulation.causes,
        clear.causes,
    ],
}
