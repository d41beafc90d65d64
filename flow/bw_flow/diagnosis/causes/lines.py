"""The findings that name lines of the source. The package `repair` looks for them, once the verdict is given."""

from bw_flow.diagnosis.finding import Finding


class Slip(Finding, frozen=True, tag="slip"):
    """A line that a fix changes."""

    place: str

    is_fact = True


class Wiring(Finding, frozen=True, tag="wiring"):
    net: str
    fault: str
    """It is "undeclared", "two drivers" or "no driver"."""
    places: list[str]

    is_fact = True


class SuspectLines(Finding, frozen=True, tag="suspect_lines"):
    places: list[str]

    is_rare = True
