"""Given a setting in which a design with a start input works, find its done, its reset and its pace."""

import numpy as np

from bw_bench.design.interface import Control, Pacing
from bw_bench.discovery import names
from bw_bench.discovery.search import Search
from bw_bench.discovery.timing import Timing, may_guess_flag, named_flag
from bw_bench.discovery.trial import Rig, Span, Trial, known
from bw_bench.drivers.handshake import IDLE_CLOCKS
from bw_model.golden import Words

_MOST_LAG = 6


async def handshake_timing(rig: Rig, trial: Trial) -> Timing:
    search, levels, start = rig.search, trial.setting.levels, trial.setting.pulsed or ""
    timing = Timing({"start": Control(start, 1 - levels[start])})
    stays = bool((trial.values[:, -1] == trial.results).all()) and len(set(trial.results)) > 1
    arrival = (trial.values == trial.results[:, None]).argmax(axis=1)
    timing.latency = max(trial.settling) if stays else int(arrival.max())

    if found := _done(search, trial):
        done, lag = found
        at = _first(trial, done, lag)
        timing.controls["done"], timing.latency = done, int(at.max())
        timing.pacing = Pacing(lag, IDLE_CLOCKS if stays else _shown_after(trial, at), _recovery(trial, done, at))
        if lag:
            timing.notes.append(f"{done.port} still shows the last result for {lag} clock(s) after start.")
        if await _may_stream(rig, trial, done):
            timing.notes.append(f"Operands were held until done. To stream them, pass --port in_valid={start}.")
    elif stays:
        timing.pacing = Pacing(stays=IDLE_CLOCKS)
    if search.hints.latency is not None:
        timing.latency = search.hints.latency

    for port in sorted(levels.keys() - {start}, key=lambda port: (search.role(port) != "reset", port)):
        role = search.role(port)
        if "reset" not in timing.controls and (role == "reset" or (role is None and await _aborts(rig, trial, port))):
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
        readings = [(lag, level) for lag in range(_MOST_LAG)] + [(0, 1 - level)] * (port not in search.given.active)
        for lag, active in readings:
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


def _recovery(trial: Trial, done: Control, at: Words) -> int:
    """The clocks after done for which a ready or busy output says that start must wait."""
    waits = [0]
    for port, levels in trial.flags.items():
        if port != done.port and names.says_ready(port) and (levels[:, -1] == names.active_level(port)).all():
            unready = (levels != levels[:, -1:]) * np.arange(levels.shape[1])
            waits.append(int((unready.max(axis=1) - at).max()))
    return max(waits) if at.all() else 0


async def _may_stream(rig: Rig, trial: Trial, done: Control) -> bool:
    """Whether a start on every clock gives a done on every clock, as in a pipeline."""
    window = trial.values.shape[1]
    response = await rig.play(trial.setting, [Span(0, window, [trial.setting.pulsed or ""]), Span(0, window)])
    shows = response.shows(done)
    return bool(shows[window // 2 : window].all() and not shows[-1])


async def _aborts(rig: Rig, trial: Trial, port: str) -> bool:
    """Whether inverting an input just after start keeps the result from ever coming, as a reset does."""
    one, two, _ = trial.distinct_operations
    start, window = [trial.setting.pulsed or ""], trial.values.shape[1]
    spans = [Span(one, 1, start), Span(one, window), Span(two, 1, start), Span(two, 1, [port]), Span(two, window)]
    values = known(await rig.play(trial.setting, spans), trial.p)[-window:]
    return "reset" not in rig.search.given.controls and len(set(values[1:])) == 1 and trial.results[two] not in values
