"""`bwmult explain`."""

import pytest


def test_explain_draws_the_matrix(bwmult):
    out = bwmult("explain", "-3", "5", "--width", "4").out
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "b[0] = 1 ~0 1 0 1" in lines
    assert "b[3] = 0 0 ~1 ~1 ~1" in lines
    assert "sum 1 1 1 1 0 0 0 1" in lines
    assert lines[-1] == "terms 97 + constant -112 = -15"


@pytest.mark.parametrize(
    ("signs", "constant", "product"),
    [("unsigned", 0, 13 * 6), ("signed-unsigned", -56, -3 * 6), ("unsigned-signed", -60, 13 * -2)],
)
def test_explain_takes_each_sign_mode(bwmult, signs, constant, product):
    out = bwmult("explain", "0xd", "6", "--a-width=4", "--b-width=3", "--signs", signs).out
    assert out.endswith(f"constant {constant} = {product}\n")
    assert ("~" in out) == bool(constant)


def test_explain_refuses_a_negative_unsigned_operand(bwmult):
    assert "-3 is negative" in bwmult("explain", "-3", "5", "--signs=unsigned").err
