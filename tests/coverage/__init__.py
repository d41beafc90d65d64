"""Tests of bw_flow.coverage."""
