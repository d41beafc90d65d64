"""Tests of bw_flow.check."""
