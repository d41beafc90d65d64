"""Tests that run `bwmult explain`."""
