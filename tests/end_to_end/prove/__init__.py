"""Tests of `bwmult prove`."""
