"""Tests that run `bwmult merge`."""
