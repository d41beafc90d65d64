"""Tests of `bwmult synth`."""
