"""Tests of `bwmult sim`."""
