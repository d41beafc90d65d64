"""The golden models. A contract says what a design computes, and knows nothing of pins, clocks or cocotb."""

from bw_model.contract import Contract
from bw_model.product import Product

__all__ = ["Contract", "Product"]
