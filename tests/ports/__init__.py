"""Tests of bw_flow.ports."""
