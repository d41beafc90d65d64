"""Tests of bw_flow.text."""
