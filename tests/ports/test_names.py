"""What the names of ports suggest."""

import pytest

from bw_flow.ports import names


@pytest.mark.parametrize(
    ("name", "role", "level"),
    [
        ("aclk", "clock", 1),
        ("clk_en", "enable", 1),
        ("stall", "enable", 0),
        ("stall_n", "enable", 1),
        ("aresetn", "reset", 0),
        ("rst_b", "reset", 0),
        ("rst_done", "reset", 1),
        ("valid_b", "in_valid", 1),
        ("s_axis_tvalid", "in_valid", 1),
        ("startN", "start", 0),
        ("out_ready", None, 1),
        ("signed_en", None, 1),
        ("mode", None, 1),
    ],
)
def test_the_role_and_level_of_an_input(name, role, level):
    assert names.control_role(name) == role
    assert names.active_level(name) == level


@pytest.mark.parametrize(
    ("name", "owner"),
    [("x_valid", "a"), ("s_axis_b_tvalid", "b"), ("ysigned", "b"), ("valid", None), ("x_y_signed", None)],
)
def test_the_operand_that_a_name_points_to(name, owner):
    assert names.owner(name, "x", "y") == owner
