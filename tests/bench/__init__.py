"""Tests of the cocotb library in tb/bw_bench."""
