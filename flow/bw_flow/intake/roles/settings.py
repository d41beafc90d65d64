"""Find the clock, the start and the levels of the other inputs under which a reading of the ports multiplies best."""

from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from bw_flow.errors import AmbiguousError
from bw_flow.intake.roles import names
from bw_flow.intake.roles.search import Operands, Search
from bw_flow.intake.roles.trial import Prober, Score, Setting, Span, Trial

_MOST_SETTINGS = 256
_ALL_BUT_RIGHT = 0.95
"""The likeness of a multiplier with a small fault."""


def top(trials: list[Trial]) -> Trial:
    return max(trials, key=lambda trial: (trial.score, round(trial.likeness, 1) if trial.recognisable else 0))


def _score(trials: list[Trial]) -> Score:
    return top(trials).score if trials else Score()


async def best_setting(prober: Prober, operands: Operands) -> list[Trial]:
    search = prober.search
    ports = search.open_ports(operands.signal, True)
    by_clock = []
    for clock in clocks_to_try(search, ports):
        others = [port for port in ports if port != clock]
        start, load = (
            next((p for p in others if clock and search.role(p) == role), None) for role in ("start", "load")
        )
        by_clock.append(await _best_request(prober, Setting(operands, clock, dict.fromkeys(others, 0), start, load)))
        if top(by_clock[-1]).perfect:
            break
    # Once a clock has made the output follow the operands, it is the clock: pulsing it would only imitate one.
    best = max(by_clock, key=_score)
    for steady in [best] if top(best).alive else by_clock:
        setting = top(steady).setting
        if setting.clock and not (setting.pulsed or "start" in search.stated.controls or search.stream()):
            trials = await _try_pulses(prober, steady)
            best = trials if steady is best or _score(trials) > _score(best) else best
    return best


def clocks_to_try(search: Search, ports: list[str]) -> list[str | None]:
    """What to try as the clock, the likeliest first. None is no clock at all."""
    if "clock" in search.stated.controls:
        return [search.stated.controls["clock"]]
    single = [port for port in ports if search.design.port(port).width == 1]
    named: list[str | None] = [port for port in single if search.role(port) == "clock"]
    if not search.design.clocked:
        return [None, *named]
    single.sort(key=lambda port: search.role(port) is not None)
    return [*(named or single), None]


async def _best_request(prober: Prober, setting: Setting) -> list[Trial]:
    """A start is a pulse, unless it works better held, or as a pulse only against its name."""
    search, start = prober.search, setting.pulsed
    trials = await _best_levels(prober, replace(setting, held=search.stated.request == "held"))
    if not start or search.stated.request:
        return trials
    inverted = top(trials).setting.levels[start] == search.active_level(start)
    if top(trials).modes and not inverted:
        return trials
    held = await _best_levels(prober, replace(setting, held=True))
    if inverted and _score(held) == _score(trials):
        return held if await _idles(prober, top(held)) else trials
    return max(trials, held, key=_score)


async def _idles(prober: Prober, trial: Trial) -> bool:
    """Whether new operands bring no result while start is inactive."""
    one, two, _ = trial.distinct_operations
    window = trial.values.shape[1]
    recording = await prober.play(trial.setting, [Span(one, window), Span(two, window)])
    return trial.results[two] not in recording.read(trial.p)[window:]


class _Rank(NamedTuple):
    score: Score
    rests: bool
    marks: int
    """The one-bit outputs that become active in every operation. A reset or a valid may act on those alone."""
    likeness: float


def _rank(search: Search, trials: list[Trial]) -> _Rank:
    best = top(trials)
    marks = sum(
        (levels[:, 1:] == (search.active_level(port) if names.says_done(port) else 1)).any(axis=1).all()
        for port, levels in best.flags.items()
        if best.setting.clock
    )
    rests = best.rests or not (best.setting.pulsed and best.modes)
    return _Rank(best.score, rests, marks, round(best.likeness, 1) if best.recognisable else 0)


def _bears_out_the_names(search: Search, trials: list[Trial]) -> bool:
    """It works, or all but, so there is no reason to try an input against its name."""
    best = top(trials)
    marked = all((best.flags[port] == search.active_level(port)).any() for port in filter(names.says_done, best.flags))
    return marked and best.likeness > _ALL_BUT_RIGHT and _rank(search, trials).rests


async def _best_levels(prober: Prober, start: Setting) -> list[Trial]:
    """The levels at which the inputs must be held. One goes against its name only if nothing else works."""
    search = prober.search
    choices = {port: search.levels(port) for port in start.levels}
    if start.pulsed and search.role(start.pulsed) in ("in_valid", "enable"):
        choices[start.pulsed].reverse()  # it rests at its inactive level
    if start.pulsed and start.held:
        del choices[start.pulsed][1:]
    named = [port for port in choices if search.role(port) or names.says_ready(port)]
    free = [port for port in choices if port not in named]
    best: list[Trial] = []
    settings = product(_fewest_first(choices, named), _fewest_first(choices, free))
    for named_levels, free_levels in islice(settings, _MOST_SETTINGS):
        if best and not named_levels.items() <= top(best).setting.levels.items() and _bears_out_the_names(search, best):
            break
        trials = await prober.trial(replace(start, levels=named_levels | free_levels))
        if any(trial.accumulates for trial in trials):
            reason = f"{search.design.top} accumulates: it adds each product to its output. To check that"
            raise AmbiguousError(reason, [["--accumulate"]])
        best = trials if not best or _rank(search, trials) > _rank(search, best) else best
        rank = _rank(search, best)
        if top(best).perfect and (not start.clock or (rank.rests and rank.marks == len(top(best).flags))):
            break
    return best


def _fewest_first(choices: dict[str, list[int]], ports: list[str]) -> list[dict[str, int]]:
    """Levels for some ports, with those first that leave the fewest of them off their likeliest level."""
    found = [{port: choices[port][0] for port in ports}]
    for levels in found:
        if len(found) < _MOST_SETTINGS:
            moved = (
                levels | {port: level} for port in ports if levels[port] == choices[port][0] for level in choices[port]
            )
            found += [other for other in moved if other not in found]
    return found


async def _try_pulses(prober: Prober, steady: list[Trial]) -> list[Trial]:
    """No input is named start, but one may be it. A pipeline or an accumulator, even a faulty one, has none."""
    search, held = prober.search, top(steady)
    if search.stated.controls.get("in_valid") or (held.recognisable and not _works_in_rounds(held)):
        return steady
    best: list[Trial] = []
    ports = [
        port
        for port in held.setting.levels
        if search.design.port(port).width == 1
        and port not in search.stated.controls.values()
        and not (names.says_ready(port) or names.says_signed(port))
    ]
    for port in sorted(ports, key=lambda port: (search.role(port) == "reset", search.role(port) != "in_valid")):
        attempt = _best_request if search.role(port) == "in_valid" else _best_levels
        trials = await attempt(prober, Setting(held.setting.operands, held.setting.clock, held.setting.levels, port))
        if await _waits_for_start(prober, top(trials)):
            best = max(best, trials, key=_score)
        if best and top(best).perfect:
            break
    better = _score(best) > held.score or (_works_in_rounds(held) and _score(best) == held.score)
    return best if better else steady


def _works_in_rounds(held: Trial) -> bool:
    """Under constant inputs a pipeline's flags come to rest, and its results take equally long."""
    busy = [port for port, levels in held.flags.items() if all(len(set(row[len(row) // 2 :])) > 1 for row in levels)]
    return any(map(names.says_ready, busy)) or (bool(busy) and max(held.settling) - min(held.settling) > 2)


async def _waits_for_start(prober: Prober, trial: Trial) -> bool:
    """Whether new operands without a start leave the output alone, or at least bring no flag."""
    one, two, three = trial.distinct_operations
    window = trial.values.shape[1]
    spans = [*prober.begin(trial.setting, one), Span(one, window), Span(two, window), Span(three, window)]
    values = (await prober.play(trial.setting, spans)).read(trial.p)[-2 * window - 1 :]
    takes_clocks = max(trial.settling) > 1 or prober.search.role(trial.setting.pulsed or "") != "reset"
    return (len(set(values)) == 1 and takes_clocks) or any(len(set(levels[-1])) > 1 for levels in trial.flags.values())
