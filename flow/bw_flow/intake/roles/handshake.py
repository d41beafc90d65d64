"""Stated a setting in which a design with a start input works, find its done, its reset and its pace."""

import numpy as np

from bw_bench.protocols.start_done import IDLE_CLOCKS
from bw_flow.design.interface import whole
from bw_flow.intake.roles import names
from bw_flow.intake.roles.search import Search
from bw_flow.intake.roles.timing import Control, Timing, may_guess_flag, named_flag
from bw_flow.intake.roles.trial import Prober, Span, Trial
from bw_model.words import Words

_MOST_LAG = 6


async def handshake_timing(prober: Prober, trial: Trial) -> Timing:
    search, levels, start = prober.search, trial.setting.levels, trial.setting.pulsed or ""
    timing = Timing({"start": Control(start, 1 - levels[start])})
    stays = bool((trial.values[:, -1] == trial.results).all()) and len(set(trial.results)) > 1
    arrival = (trial.values == trial.results[:, None]).argmax(axis=1)
    timing.latency = max(trial.settling) if stays else int(arrival.max())

    if found := _done(search, trial):
        done, lag = found
        at = _first(trial, done, lag)
        timing.controls["done"], timing.latency = done, int(at.max())
        timing.lag, timing.stays = lag, IDLE_CLOCKS if stays else _shown_after(trial, at)
        timing.controls |= _ready(trial, done, at)
        if lag:
            timing.notes.append({"kind": "lag", "port": done.port, "clocks": lag})
        if await _may_stream(prober, trial, done):
            timing.notes.append({"kind": "may_stream", "port": start})
    elif stays:
        timing.stays = IDLE_CLOCKS
    if search.hints.latency is not None:
        timing.latency = search.hints.latency

    for port in sorted(levels.keys() - {start}, key=lambda port: (search.role(port) != "reset", port)):
        role = search.role(port)
        if "reset" not in timing.controls and (
            role == "reset" or (role is None and await _aborts(prober, trial, port))
        ):
            timing.controls["reset"] = Control(port, 1 - levels[port])
    return timing


def _first(trial: Trial, done: Control, lag: int) -> Words:
    """For each operation, the clock at which done is first active, or 0."""
    shows = trial.flags[done.port][:, 1 + lag :] == done.active
    return np.asarray((shows.argmax(axis=1) + 1 + lag) * shows.any(axis=1))


def _done(search: Search, trial: Trial) -> tuple[Control, int] | None:
    """The output that marks the result, and its lag. One that ought to, and does not, is taken too: that is a bug."""
    moving = [port for port, levels in trial.flags.items() if (levels.min(axis=1) != levels.max(axis=1)).all()]
    moving = moving if may_guess_flag(search, trial) else []
    named = named_flag(search, trial)
    for port in [named] if named else moving:
        level, levels = search.active_level(port), trial.flags[port]
        # Only the likely polarity may lag. In the other, the wait for a done that is early would pass for a lag.
        candidates = [(lag, level) for lag in range(_MOST_LAG)] + [(0, 1 - level)] * (port not in search.stated.active)
        for lag, active in candidates:
            at = _first(trial, Control(port, active), lag)
            stale = (levels[1:, 1 : 1 + lag] == active).all() and (levels[:, 1 + lag] != active).all()
            marks = (trial.values[np.arange(len(at)), at] == trial.results).all() and at.all()
            if marks and (stale if lag else (levels != active).any()):
                return Control(port, active), lag
    if faulty := named or next(filter(names.says_ready, moving), None):
        return Control(faulty, search.active_level(faulty)), 0
    return (Control(moving[0], int(trial.flags[moving[0]][-1, 1] != 1)), 0) if len(moving) == 1 else None


def _shown_after(trial: Trial, at: Words) -> int:
    """For a product that shows only briefly: how many clocks after done, which should be none."""
    rows, last = np.arange(len(at)), trial.values.shape[1] - 1
    delays = range(IDLE_CLOCKS + 1)
    return next((k for k in delays if (trial.values[rows, np.minimum(at + k, last)] == trial.results).all()), 0)


def _ready(trial: Trial, done: Control, at: Words) -> dict[str, Control]:
    """A ready or busy output that says, after done, that start must wait."""
    for port, levels in trial.flags.items():
        if port != done.port and names.says_ready(port) and (levels[:, -1] == names.active_level(port)).all():
            unready = (levels != levels[:, -1:]) * np.arange(levels.shape[1])
            if at.all() and (unready.max(axis=1) > at).any():
                return {"ready": Control(port, names.active_level(port))}
    return {}


async def _may_stream(prober: Prober, trial: Trial, done: Control) -> bool:
    """Whether a start on every clock gives a done on every clock, as in a pipeline."""
    window = trial.values.shape[1]
    recording = await prober.play(trial.setting, [Span(0, window, [trial.setting.pulsed or ""]), Span(0, window)])
    shows = recording.read(whole(prober.search.design, done.port)) == done.active
    return bool(shows[window // 2 : window].all() and not shows[-1])


async def _aborts(prober: Prober, trial: Trial, port: str) -> bool:
    """Whether inverting an input just after start keeps the result from ever coming, as a reset does."""
    one, two, _ = trial.distinct_operations
    start, window = [trial.setting.pulsed or ""], trial.values.shape[1]
    spans = [Span(one, 1, start), Span(one, window), Span(two, 1, start), Span(two, 1, [port]), Span(two, window)]
    values = (await prober.play(trial.setting, spans)).read(trial.p)[-window:]
    return (
        "reset" not in prober.search.stated.controls and len(set(values[1:])) == 1 and trial.results[two] not in values
    )
