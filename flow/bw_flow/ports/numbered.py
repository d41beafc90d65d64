"""One-bit ports with numbers in their names, such as a0, a1 and a2, which together make a word."""

import re
from collections import defaultdict

from bw_flow.design.interface import Signal, Slice


def numbered_words(bits: list[str]) -> list[Signal]:
    """Return the words that these ports make, each with its highest number as the most significant bit."""
    by_stem: dict[str, dict[int, str]] = defaultdict(dict)
    for name in bits:
        match = re.fullmatch(r"(?P<stem>.*?)\[?(?P<number>\d+)\]?", name)
        if match:
            by_stem[match["stem"]][int(match["number"])] = name
    words = []
    for ports in by_stem.values():
        if len(ports) > 1:
            words.append(tuple(Slice(ports[number], low=0, width=1) for number in sorted(ports, reverse=True)))
    return words


def counts_down(signal: Signal) -> bool:
    """Tell whether a signal is made of single bits whose numbers run down without a gap, as a2, a1 and a0 do."""
    numbers = []
    for part in signal:
        match = re.search(r"(\d+)\]?$", part.port)
        if part.width > 1 or not match:
            return False
        numbers.append(int(match[1]))
    return len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] - len(numbers), -1))
