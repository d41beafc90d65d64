"""Tests of bw_flow.cli."""
