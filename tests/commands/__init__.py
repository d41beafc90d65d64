"""Tests of bw_flow.commands."""
