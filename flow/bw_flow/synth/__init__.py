"""Measure the area, delay and energy of multipliers beside `a * b`, on standard cells or on an FPGA.

`compare.py` has the steps. Each design (`designs.py`) is put in a wrapper (`wrapper.py`) and goes through one flow
(`standard_cells.py` or `fpga.py`). Every mapped netlist is then simulated (`checks.py`), so that no figure comes from a
wrong one. The outcome is a `SynthesisResult`, which `table.py` and `plot.py` show.

To add a family of FPGAs as a target, add one record to `families.py`.
"""
