"""The choices that make one multiplier, drawn from a seed."""

from dataclasses import dataclass
from random import Random

HANDSHAKES = ("combinational", "pipeline", "start_done", "ready_valid")
_PARALLEL_STYLES = ("operator", "shift_add", "baugh_wooley", "booth", "magnitude", "array")
_SERIAL_STYLES = ("serial", "early_exit")
"""These add one row in each clock. The second stops when no row is left, so its latency varies."""

_SIGNS = ("signed", "signed", "unsigned", "unsigned", "signed-unsigned", "unsigned-signed")
_NAMINGS = ("usual", "usual", "unusual", "none")
_PACKINGS = (*["ports"] * 5, "ascending", "bits", "word", "word", "split_product", "wide_product")
_MOST_INPUT_BITS = 10
"""So few inputs can all be tried, both by the plain bench and by a default run of `bwmult sim`."""


@dataclass(frozen=True)
class Plan:
    handshake: str
    variant: str
    """For start and done, whether done is a pulse or a level. For ready and valid, how results wait."""
    style: str
    a_width: int
    b_width: int
    p_width: int
    signs: str
    """The value of --signs."""
    naming: str
    packing: str
    controls: tuple[str, ...]
    """The roles of the ports beside a, b and p."""
    depth: int
    """The register stages of a pipeline, or the clocks that a parallel style waits for its product."""
    has_async_reset: bool
    has_initial_values: bool

    @property
    def a_is_signed(self) -> bool:
        return self.signs in ("signed", "signed-unsigned")

    @property
    def b_is_signed(self) -> bool:
        return self.signs in ("signed", "unsigned-signed")


def draw_plan(random: Random) -> Plan:
    handshake = random.choice(HANDSHAKES)
    variant = _variant(random, handshake)
    styles: tuple[str, ...] = _PARALLEL_STYLES
    if handshake == "start_done" or variant == "one_at_a_time":
        styles += _SERIAL_STYLES * 3
    a_width, b_width = _widths(random)
    packing = random.choice(_PACKINGS)
    p_width = a_width + b_width
    if packing == "wide_product":
        p_width += random.randint(1, 6)
    return Plan(
        handshake=handshake,
        variant=variant,
        style=random.choice(styles),
        a_width=a_width,
        b_width=b_width,
        p_width=p_width,
        signs=random.choice(_SIGNS),
        naming=random.choice(_NAMINGS),
        packing=packing,
        controls=_controls(random, handshake),
        depth=random.randint(1, 5),
        has_async_reset=random.random() < 0.4,
        has_initial_values=random.random() < 0.5,
    )


def _variant(random: Random, handshake: str) -> str:
    if handshake == "start_done":
        return random.choice(["pulse", "level"])
    if handshake == "ready_valid":
        return random.choice(["stalling", "fifo", "one_at_a_time"])
    return "plain"


def _widths(random: Random) -> tuple[int, int]:
    if random.random() < 0.5:
        width = random.choice([2, 3, 4, 4, 4, 5])
        return width, width
    a_width = random.randint(2, 7)
    return a_width, random.randint(2, _MOST_INPUT_BITS - a_width)


def _controls(random: Random, handshake: str) -> tuple[str, ...]:
    if handshake == "combinational":
        return ()
    if handshake == "ready_valid":
        return ("clock", "reset", "in_valid", "in_ready", "out_valid", "out_ready")
    if handshake == "start_done":
        return ("clock", "reset", "start", "done", *random.choice([(), ("busy",), ("in_ready",)]))
    enable = random.choice([(), ("enable",)])
    with_valids = ("reset", "in_valid", "out_valid")
    return ("clock", *enable, *random.choice([(), ("reset",), with_valids, with_valids]))
