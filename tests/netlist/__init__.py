"""Tests of bw_flow.netlist."""
