"""The Verilog of the multiplier of one seed.

The templates mark each place for a fault as `fault(what, right text, wrong text)`. So a design is written once to
learn which faults it can have, and once more with one of them.
"""

from dataclasses import dataclass
from pathlib import Path
from random import Random

from benchmarks.generated import verilog_templates
from benchmarks.verdicts.plan import Plan, draw_plan
from benchmarks.verdicts.ports import Port, draw_ports

TEMPLATES = verilog_templates(Path(__file__).with_name("templates"))


@dataclass(frozen=True)
class Generated:
    seed: int
    plan: Plan
    ports: list[Port]
    fault: str | None
    """What was planted, in a phrase that begins with "arithmetic" or "protocol"."""
    text: str

    def write(self, folder: Path) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / f"seed_{self.seed}.v"
        path.write_text(self.text)
        return path


def generate(seed: int) -> Generated:
    """Return the design of a seed. That of an even seed is right, and that of an odd one has a planted fault."""
    random = Random(seed)
    plan = draw_plan(random)
    ports = draw_ports(random, plan)
    values = {
        "seed": seed,
        "plan": plan,
        "ports": ports,
        "some_a": random.getrandbits(plan.a_width),
        "some_b": random.getrandbits(plan.b_width),
        "some_bit": random.randrange(plan.p_width - 1),
    }
    text, possible_faults = _render(values, planted=None)
    fault = None
    if seed % 2 == 1:
        fault = _draw_fault(random, possible_faults)
        text, _ = _render(values, planted=fault)
    return Generated(seed, plan, ports, fault, text)


def _render(values: dict[str, object], planted: str | None) -> tuple[str, list[str]]:
    """Return the text with one fault or none, and all the faults that it has a place for."""
    possible_faults = []

    def fault(what: str, right: object, wrong: object) -> object:
        possible_faults.append(what)
        return wrong if what == planted else right

    text = TEMPLATES.get_template("module.v.j2").render(values, fault=fault, planted=planted)
    return text, possible_faults


def _draw_fault(random: Random, faults: list[str]) -> str:
    """Choose a fault, of the protocol as often as of the arithmetic if the design has places for both."""
    sort = random.choice(sorted({fault.split(":")[0] for fault in faults}))
    return random.choice([fault for fault in faults if fault.startswith(sort)])
