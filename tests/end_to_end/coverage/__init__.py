"""Tests of `bwmult coverage`."""
