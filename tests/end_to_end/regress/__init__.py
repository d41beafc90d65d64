"""Tests that run `bwmult regress`."""
