"""Tests of bw_flow.synth."""
