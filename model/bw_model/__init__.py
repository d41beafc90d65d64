"""The golden models. A contract says what a design computes, and knows nothing of pins, clocks or cocotb."""

from bw_model.accumulator import Accumulator
from bw_model.contract import Contract
from bw_model.dot import Dot
from bw_model.fixed import Fixed
from bw_model.function import Function
from bw_model.product import Product

__all__ = ["Accumulator", "Contract", "Dot", "Fixed", "Function", "Product"]
