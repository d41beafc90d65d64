"""The names and polarities of a generated design's ports."""

from dataclasses import dataclass
from random import Random

from benchmarks.verdicts.plan import Plan

OUTPUTS = ("p", "out_valid", "in_ready", "done", "busy")

# A name that begins with "!" is that of an active-low port. Roles that are named alike are drawn together.
_USUAL = {
    "a b": ["a b", "a b", "A B", "x y", "multiplicand multiplier", "op_a_i op_b_i", "din0 din1"],
    "word": ["data", "din", "operands", "s_axis_tdata"],
    "p": ["p", "prod", "product", "result", "result_o"],
    "clock": ["clk", "clock", "clk_i", "aclk", "CLK"],
    "reset": ["rst", "reset", "i_rst", "!rst_n", "!aresetn", "!rst_ni", "!nrst"],
    "enable": ["en", "ce", "enable", "clk_en", "!stall", "!en_n"],
    "in_valid out_valid in_ready out_ready": [
        "in_valid out_valid in_ready out_ready",
        "valid_i valid_o ready_o ready_i",
        "i_vld o_vld o_rdy i_rdy",
        "validIn validOut readyOut readyIn",
        "s_axis_tvalid m_axis_tvalid s_axis_tready m_axis_tready",
        "!in_valid_n !out_valid_n !in_ready_n !out_ready_n",
    ],
    "start": ["start", "start", "go", "start_i", "!start_n"],
    "done": ["done", "done", "finished", "done_o", "!done_n"],
    "busy": ["busy", "busy_o", "!idle"],
}
_USUAL_READY_BESIDE_A_START = ["ready", "rdy", "ready_o"]

# These have either polarity, whatever they suggest.
_UNUSUAL = {
    "a b": ["sample gain", "lhs rhs", "mcand mplier", "faktor1 faktor2", "u v", "md mr"],
    "word": ["pins", "payload", "pair"],
    "p": ["y", "z", "q", "answer", "scaled", "ergebnis"],
    "clock": ["clk", "takt", "phi", "tick"],
    "reset": ["reset", "rst", "wipe", "por", "flush", "init"],
    "enable": ["advance", "step", "run", "freeze", "en"],
    "in_valid out_valid in_ready out_ready": [
        "push avail room pop",
        "put full_out can_put get",
        "src_req dst_req src_ack dst_ack",
        "nd rdy rfd taken",
        "valid_src valid_dst ready_src ready_dst",
    ],
    "start": ["kick", "fire", "launch", "load", "en", "valid"],
    "done": ["ok", "eoc", "fertig", "irq", "ready"],
    "busy": ["working", "active", "occupied"],
}


@dataclass(frozen=True)
class Name:
    text: str
    is_low: bool = False


def draw_names(random: Random, plan: Plan) -> dict[str, Name]:
    """Return a name for each role of the plan, and for "word", which is a port that holds both operands."""
    roles = ["a", "b", "word", "p", *plan.controls]
    if plan.naming == "usual":
        texts = _from_table(random, _USUAL)
        if "start" in roles:
            texts["in_ready"] = random.choice(_USUAL_READY_BESIDE_A_START)
        return {role: Name(texts[role].removeprefix("!"), texts[role].startswith("!")) for role in roles}
    if plan.naming == "unusual":
        texts = _from_table(random, _UNUSUAL)
    else:
        texts = _meaningless(random, roles)
    names = {}
    for role in roles:
        can_be_low = role in plan.controls and role != "clock"
        names[role] = Name(texts[role], is_low=can_be_low and random.random() < 0.3)
    return names


def _from_table(random: Random, table: dict[str, list[str]]) -> dict[str, str]:
    texts: dict[str, str] = {}
    for roles, choices in table.items():
        texts.update(zip(roles.split(), random.choice(choices).split(), strict=True))
    return texts


def _meaningless(random: Random, roles: list[str]) -> dict[str, str]:
    input_prefix, output_prefix = random.choice([("i", "o"), ("pin", "pin"), ("n", "n")])
    texts = {}
    for role, number in zip(roles, random.sample(range(40), len(roles)), strict=True):
        prefix = output_prefix if role in OUTPUTS else input_prefix
        texts[role] = f"{prefix}{number}"
    return texts
