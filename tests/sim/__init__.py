"""Tests of bw_flow.sim."""
