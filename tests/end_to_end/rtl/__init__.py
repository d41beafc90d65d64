"""Tests that run `bwmult rtl`."""
