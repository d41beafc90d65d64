"""The sign modes of a product."""

Mode = tuple[bool, bool]
"""A sign mode says whether a is signed, and whether b is."""


def mode_name(a_signed: bool, b_signed: bool) -> str:
    """Return a name such as "signed x unsigned"."""
    a_name = "signed" if a_signed else "unsigned"
    b_name = "signed" if b_signed else "unsigned"
    return f"{a_name} x {b_name}"
