"""The designs in tests/designs that mislead a simulation get the right verdict from a proof too."""

import pytest


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("sign_pins.v", 0, "signed or unsigned"),
        ("wide_addend.v", 0, "every c"),
        ("reset_low_named_rst.v", 3, "While the asynchronous reset is inactive"),
        ("one_sign_pin.v", 1, "(signed x signed)"),
        ("output_typo.v", 2, "does not follow"),
        ("include_order/files.f", 1, "got 1"),
        ("read_before_write.v", 1, "read before it is written"),
        ("case_without_default.v", 0, "p = a * b"),
    ],
)
def test_the_proof(bwmult, designs, name, status, words):
    run = bwmult("prove", designs / name)
    assert run.status == status, run.out
    assert words in run.out + run.err
