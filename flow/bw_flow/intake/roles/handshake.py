"""For a design with a start input: find its done, its reset, its pace and how it takes a request."""

from dataclasses import replace

import numpy as np

from bw_bench.protocols.start_done import IDLE_CLOCKS
from bw_flow.design.interface import whole
from bw_flow.errors import AmbiguousError
from bw_flow.intake.roles import names
from bw_flow.intake.roles.likeness import RECOGNISABLE
from bw_flow.intake.roles.search import Search
from bw_flow.intake.roles.timing import Control, Timing, may_guess_flag
from bw_flow.intake.roles.trial import Prober, Span, Trial
from bw_flow.notes import Lag, MayStream, OtherLatency, StaleDone, UsedAsStart
from bw_model.words import Words

_MOST_LAG = 6
_MOST_CLOCKS = 70_000
_MOST_COUNTED_BITS = 16


async def allow_for_slowness(prober: Prober, trial: Trial, timing: Timing) -> Trial:
    """If done did not always come in the trial, see whether the design only needs more time."""
    search, setting = prober.search, trial.setting
    if not (flag := search.named_flag or next(filter(names.says_ready, trial.flags), None)):
        return trial
    done = Control(flag, search.active_level(flag))
    if trial.modes or _first(trial, done, 0).all():
        return trial
    prober.small = True
    small = await prober.again(trial, setting)
    clocks = _first(small, done, 0)
    if small.recognisable and clocks.all() and clocks.std() > 4:
        width = max(width for name, width in trial.contract.inputs.items() if name != "c")
        if width > _MOST_COUNTED_BITS and search.hints.latency is None:
            reason = "its latency grows with the operands, past any wait. Give --latency, and operands that fit in it"
            raise AmbiguousError(reason, [["--latency", "1000", "--pair=3,5"]])
        timing.options["timeout"] = 1100 + (int(clocks.max()) // 8 << min(width, _MOST_COUNTED_BITS))
        return small
    prober.small = False
    recording = await prober.play(setting, [*prober.wake(setting), *prober.run(setting, 0, _MOST_CLOCKS)])
    waited = int((recording.read(whole(search.design, flag))[-_MOST_CLOCKS:] == done.active).argmax())
    if 2 * waited < prober.start_window:
        return trial
    prober.start_window = 2 * waited
    return await prober.again(trial, setting)


async def handshake_timing(prober: Prober, trial: Trial, timing: Timing) -> None:
    search, levels, start = prober.search, trial.setting.levels, trial.setting.pulsed or ""
    timing.controls["start"] = Control(start, 1 - levels[start])
    if load := trial.setting.load:
        timing.controls["load"] = Control(load, 1 - levels[load])
    if search.role(start) not in ("start", None):
        timing.notes.append(UsedAsStart(start))
    stays = bool((trial.values[:, -1] == trial.results).all()) and len(set(trial.results)) > 1
    arrival = (trial.values == trial.results[:, None]).argmax(axis=1)
    timing.latency = max(trial.settling) if stays else int(arrival.max())
    timing.options["stays"] = IDLE_CLOCKS if stays else 0

    if found := _done(search, trial):
        done, lag = found
        at = _first(trial, done, lag)
        timing.controls["done"], timing.latency = done, int(at.max())
        timing.options |= {"lag": lag, "stays": IDLE_CLOCKS if stays else _shown_after(trial, at)}
        rests_active = (trial.flags[done.port][:, -1] == done.active).all()
        timing.options["done_is_idle"] = bool(rests_active and not names.says_done(done.port))
        timing.controls |= _ready(trial, done, at)
        if lag:
            result_stays = (trial.values[1:, 1 : 1 + lag] == trial.results[:-1, None]).all()
            timing.notes.append((Lag if result_stays or search.stated.late_done else StaleDone)(done.port, lag))
        await _require_one_way_to_ask(prober, trial, done)
        if search.role(start) == "reset" and (np.diff(trial.flags[done.port]) != 0).sum(axis=1).min() > 4:
            reason = f"{search.design.top} has no start, and begins anew after each result. To hold its operands"
            raise AmbiguousError(reason, [["--held", "--port", f"reset={start}"]])
        if not (trial.setting.held or "start" in search.stated.controls) and await _may_stream(prober, trial, done):
            timing.notes.append(MayStream(start))
    if (
        found
        and (stream := search.stream(paced=True))
        and search.role(start) == "in_valid"
        and not trial.flags[done.port][:, -1].any()
    ):
        # Its out_valid is a pulse, so this is a stream that is never held up, and the operands need not stay.
        timing.controls = {"in_valid": timing.controls["start"], "out_valid": done}
        timing.controls |= {role: Control(port, search.active_level(port)) for role, port in stream.items()}
        timing.notes, timing.options = [], {}
    if trial.setting.held:
        timing.options |= {"hold_start": True, "stays": 0}
    if search.hints.latency is not None:
        if trial.recognisable and search.hints.latency < timing.latency:
            timing.notes.append(OtherLatency(timing.latency, search.hints.latency))
        timing.latency = max(search.hints.latency, timing.latency if found else 0)

    for port in sorted(levels.keys() - {start, load or ""}, key=lambda port: (search.role(port) != "reset", port)):
        role = search.role(port)
        unnamed = role is None and search.design.port(port).width == 1 and not names.says_ready(port)
        if "reset" not in timing.controls and (role == "reset" or (unnamed and await _aborts(prober, trial, port))):
            timing.controls["reset"] = Control(port, 1 - levels[port])


async def _require_one_way_to_ask(prober: Prober, trial: Trial, done: Control) -> None:
    """If a pulse on start and a request that is held give different products, only the user knows which is meant."""
    search, start = prober.search, trial.setting.pulsed or ""
    if search.stated.request or search.role(start) != "start":
        return
    other = await prober.again(trial, replace(trial.setting, held=not trial.setting.held))
    mine, theirs = (each.values[np.arange(len(each.values)), _first(each, done, 0)] for each in (trial, other))
    if (
        _first(other, done, 0).all()
        and (mine != theirs).mean() > 0.5
        and min(map(trial.likeness_of, (mine, theirs))) >= RECOGNISABLE
    ):
        choices = [["--port", f"start={start}:{how}"] for how in ("pulsed", "held")]
        raise AmbiguousError(
            f"pulsing {start} and holding it until {done.port} give different results. Choose one", choices
        )


def _first(trial: Trial, done: Control, lag: int) -> Words:
    """For each operation, the clock at which done is first active, or 0."""
    shows = trial.flags[done.port][:, 1 + lag :] == done.active
    return np.asarray((shows.argmax(axis=1) + 1 + lag) * shows.any(axis=1))


def _done(search: Search, trial: Trial) -> tuple[Control, int] | None:
    """The output that marks the result, and its lag. One that ought to, and does not, is taken too: that is a bug."""
    moving = [port for port, levels in trial.flags.items() if (levels.min(axis=1) != levels.max(axis=1)).all()]
    moving = moving if may_guess_flag(search) else []
    named = search.named_flag
    for port in [named] if named else moving:
        level, levels = search.active_level(port), trial.flags[port]
        # Only the likely polarity may lag. In the other, the wait for a done that is early would pass for a lag.
        candidates = [(lag, level) for lag in range(_MOST_LAG)]
        candidates += [] if port in search.stated.active else [(0, 1 - level)]
        for lag, active in candidates:
            at = _first(trial, Control(port, active), lag)
            stale = (levels[1:, 1 : 1 + lag] == active).all() and (levels[:, 1 + lag] != active).all()
            marks = (trial.values[np.arange(len(at)), at] == trial.results).all() and at.all()
            if marks and (stale if lag else (levels != active).any()):
                return Control(port, active), lag
    stuck = [port for port, levels in trial.flags.items() if (levels[:, 1:] != search.active_level(port)).all()]
    if faulty := named or next(filter(names.says_ready, moving + stuck * may_guess_flag(search)), None):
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
    """Whether a start on every clock gives a done on every clock, and new products, as in a pipeline."""
    one, two, _ = trial.distinct_operations
    window, start = trial.values.shape[1], [trial.setting.pulsed]
    recording = await prober.play(
        trial.setting, [Span(one, window, start), Span(two, window, start), Span(two, window)]
    )
    shows = recording.read(whole(prober.search.design, done.port)) == done.active
    follows = recording.read(trial.p)[2 * window - 1] == trial.results[two]
    return bool(follows and shows[window : 2 * window].all() and not shows[-1])


async def _aborts(prober: Prober, trial: Trial, port: str) -> bool:
    """Whether inverting an input just after start keeps the result from ever coming, as a reset does."""
    one, two, _ = trial.distinct_operations
    setting, window = trial.setting, trial.values.shape[1]
    spans = [
        *prober.begin(setting, one),
        Span(one, window),
        *prober.begin(setting, two),
        Span(two, 1, [port]),
        Span(two, window),
    ]
    values = (await prober.play(trial.setting, spans)).read(trial.p)[-window:]
    return (
        "reset" not in prober.search.stated.controls and len(set(values[1:])) == 1 and trial.results[two] not in values
    )
