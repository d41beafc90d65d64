"""Flags that cannot be followed are refused with the reason, and with exit status 2."""

import pytest


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--width=0", "from 1 to 128, not 0"),
        ("--b-width=129", "from 1 to 128, not 129"),
        ("--arch=wallace", "unknown architecture 'WALLACE'"),
        ("--width=32 --exhaustive", "could never end"),
        ("--width=20 --exhaustive", "would never end"),
        ("--vectors=0", "from 1 to"),
        ("--top=bw_mult --stages=2", "needs bw_mult_pipe"),
        ("--pair=300,1", "does not fit in 8 bits"),
        ("--pair=1", "write A,B"),
        ("--shard=3/2", "K from 1 to N"),
        ("--width=2 --shard=1/2", "too few"),
        ("--signs=unsigned", "needs bw_mult_fixed or bw_dot"),
        ("--latency=1", "no PATH was given"),
        ("--out=/dev/null/x", "cannot write"),
    ],
)
def test_bad_requests_are_refused(sim, flags, words):
    outcome = sim(*flags.split())
    assert outcome.status == 2
    assert words in outcome.err
