"""Tests of bw_flow.prove."""
