"""Tests of bw_flow.results."""
