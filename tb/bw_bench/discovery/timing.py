"""What the probe learns of a clocked design, whatever its protocol."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from bw_bench.design.interface import Control, Pacing
from bw_bench.discovery import names
from bw_bench.discovery.search import Search
from bw_bench.discovery.trial import Rig, Span, Trial, known


@dataclass
class Timing:
    controls: dict[str, Control] = field(default_factory=dict)
    latency: int = 0
    pacing: Pacing = field(default_factory=Pacing)
    notes: list[str] = field(default_factory=list)


def named_flag(search: Search, trial: Trial) -> str | None:
    """The output that the user, or else its name, says marks a result."""
    given = search.given.controls
    if given.keys() & {"out_valid", "done"}:
        return given.get("done") or given.get("out_valid")
    return next(filter(names.says_done, trial.flags), None)


def may_guess_flag(search: Search, trial: Trial) -> bool:
    return not (search.given.controls.keys() & {"out_valid", "done"} or named_flag(search, trial))


async def clock_edge(rig: Rig, trial: Trial) -> Literal["rising", "falling"]:
    """Move the clock by hand, and see on which edge the output changes."""
    setting = trial.setting
    first, second, _ = trial.distinct_operations
    pulse = [setting.pulsed or ""]
    rest = 3 * trial.values.shape[1]
    steps = rig.steps(setting, [Span(first, 3, pulse), Span(first, rest), Span(second, 3, pulse), Span(second, rest)])
    phase = np.arange(steps.count) % 3  # new inputs, rising edge, falling edge
    steps.ports[setting.clock or ""][:] = phase == 1
    values = known(await rig.player.play(steps), trial.p)
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return "falling" if len(changes) and phase[changes[-1]] == 2 else "rising"
