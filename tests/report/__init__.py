"""Tests of bw_flow.report."""
