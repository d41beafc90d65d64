"""What the probe learns of a clocked design, whatever its protocol."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from bw_flow.design.interface import Signal, whole
from bw_flow.intake.roles.search import Search
from bw_flow.intake.roles.trial import Prober, Setting, Trial
from bw_flow.notes import Note
from bw_model import Contract


class Control(NamedTuple):
    port: str
    active: int


@dataclass
class Timing:
    controls: dict[str, Control] = field(default_factory=dict)
    latency: int = 0
    options: dict[str, int] = field(default_factory=dict)
    """Further arguments of the protocol."""
    notes: list[Note] = field(default_factory=list)


@dataclass
class Answer:
    setting: Setting
    ports: dict[str, Signal]
    timing: Timing = field(default_factory=Timing)
    edge: Literal["rising", "falling"] = "rising"
    contract: Contract | None = None
    """Where the flags and the ports leave a choice."""


def may_guess_flag(search: Search) -> bool:
    return not (search.stated.controls.keys() & {"out_valid", "done"} or search.named_flag)


async def clock_edge(prober: Prober, trial: Trial) -> Literal["rising", "falling"]:
    """Move the clock by hand, and see on which edge the output changes."""
    setting = trial.setting
    first, second, _ = trial.distinct_operations
    rest = min(2 * max(trial.settling) + 8, 64)
    spans = [*prober.run(setting, first, rest), *prober.run(setting, second, rest)]
    clock = whole(prober.search.design, setting.clock or "")
    # In each clock: new inputs, the rising edge, the falling edge.
    steps = [
        (step, 1)
        for values, clocks in prober.steps(setting, spans)
        for step in [{**values, clock: 0}, {clock: 1}, {clock: 0}] * clocks
    ]
    values = (await prober.recorder.play(steps, None)).read(trial.p)
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return "falling" if len(changes) and changes[-1] % 3 == 2 else "rising"
