"""Numbers and lists as the report says them."""

from itertools import groupby

from bw_model.words import set_bits


def listing(items: list[str], most: int = 6) -> str:
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join([", ".join(items[:-1]), items[-1]] if len(items) > 1 else items)


def ranges(noun: str, numbers: list[int]) -> str:
    """ "bit 3", "bits 0 and 1", "bits 0 to 4 and 7"."""
    words: list[str] = []
    for _, group in groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0]):
        run = [number for _, number in group]
        words += [f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run)
    return f"{noun if len(numbers) == 1 else noun + 's'} {listing(words)}"


def bits(numbers: list[int]) -> str:
    return ranges("bit", numbers)


def are(numbers: list[int]) -> str:
    return f"{bits(numbers)} {'is' if len(numbers) == 1 else 'are'}"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def powers(value: int) -> str:
    """ "2^4 + 2^2" for a value with few ones, otherwise decimal."""
    places = set_bits(abs(value))[::-1]
    if not 1 <= len(places) <= 3:
        return str(value)
    return ("-" if value < 0 else "") + (" - " if value < 0 else " + ").join(f"2^{k}" for k in places)
