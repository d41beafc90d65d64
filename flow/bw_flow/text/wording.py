"""Numbers and lists as the report says them."""

from bw_model.words import set_bits

_SHORTEST_RANGE = 3
"""Fewer numbers in a row are named one by one."""
_MOST_POWERS = 3


def listing(items: list[str], most: int = 6) -> str:
    """Join items as in "a, b and c". If there are more than `most`, the list ends as in "and 4 more"."""
    if len(items) > most:
        named = items[: most - 1]
        items = [*named, f"{len(items) - len(named)} more"]
    if len(items) <= 1:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def ranges(noun: str, numbers: list[int]) -> str:
    """Name ascending numbers as in "bit 3", "bits 0 and 1" or "bits 0 to 4 and 7"."""
    words: list[str] = []
    for run in _consecutive_runs(numbers):
        if len(run) >= _SHORTEST_RANGE:
            words.append(f"{run[0]} to {run[-1]}")
        else:
            words += [str(number) for number in run]
    return f"{_plural(noun, len(numbers))} {listing(words)}"


def bits(numbers: list[int]) -> str:
    return ranges("bit", numbers)


def are(numbers: list[int]) -> str:
    """Name bits as the subject of a sentence: "bit 3 is", or "bits 0 and 1 are"."""
    verb = "is" if len(numbers) == 1 else "are"
    return f"{bits(numbers)} {verb}"


def count(number: int, noun: str) -> str:
    """Count things as in "1 time" or "1,024 times"."""
    return f"{number:,} {_plural(noun, number)}"


def powers(value: int) -> str:
    """Write a value with few ones as in "2^4 + 2^2" or "-2^4 - 2^2", and any other in decimal."""
    terms = [f"2^{place}" for place in reversed(set_bits(abs(value)))]
    if not 1 <= len(terms) <= _MOST_POWERS:
        return str(value)
    if value < 0:
        return "-" + " - ".join(terms)
    return " + ".join(terms)


def _plural(noun: str, number: int) -> str:
    return noun if number == 1 else f"{noun}s"


def _consecutive_runs(numbers: list[int]) -> list[list[int]]:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and number == runs[-1][-1] + 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return runs
