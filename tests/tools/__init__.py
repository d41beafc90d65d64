"""Tests of bw_flow.tools."""
