"""Tests of bw_flow.diagnosis."""
