"""Tests of the Verilog in rtl/, beside the cocotb tests in tb/."""
