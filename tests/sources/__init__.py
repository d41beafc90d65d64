"""Tests of bw_flow.sources."""
