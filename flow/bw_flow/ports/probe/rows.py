"""Sorts the rows of a recording, one for each clock, by the operations that they belong to.

A table here is an array of row numbers, with a line for each operation and a column for each of its clocks.
"""

import numpy as np

from bw_flow.ports.probe.recording import ProbeRecording
from bw_flow.ports.probe.result import FOLLOW_UP_OPERATIONS, UNKNOWN, Prediction
from bw_model.words import Words

_MOST_CLOCKS_OF_A_HANG = 64
_CHANCE_MATCHES = 4


def by_operation(recording: ProbeRecording, streamed_depth: int | None) -> tuple[Words, Words]:
    """Return the table of the operations that came to an end, and the number of clocks that each took.

    An operation ends where the next begins. In a stream, it lasts for the pipeline's depth instead.
    If the first operation never ended, its first clocks are all that there is.
    """
    last_row = max(len(recording.rows) - 1, 0)
    ends = np.array(recording.begins[1:] or [min(last_row, _MOST_CLOCKS_OF_A_HANG) + 1])
    starts = np.array([*recording.starts, 0][: len(ends)])
    if streamed_depth is not None:
        ends = np.minimum(starts + streamed_depth, last_row) + 1
    clocks = np.maximum(ends - starts, 1)

    table = np.add.outer(starts, np.arange(clocks.max()))
    last_rows = starts + clocks - 1
    return np.minimum(table, last_rows[:, None]), clocks  # A short operation repeats its last row.


def of_follow_ups(recording: ProbeRecording, count: int) -> list[Words]:
    """Return a table for each follow-up, or none at all if they were cut short."""
    lines = recording.follow_ups
    if len(lines) != count * FOLLOW_UP_OPERATIONS:
        return []
    firsts = range(0, len(lines), FOLLOW_UP_OPERATIONS)
    return [np.array(lines[first : first + FOLLOW_UP_OPERATIONS]) for first in firsts]


def up_to_the_latency(table: Words, values: Words, predictions: list[Prediction]) -> Words:
    """Cut the table of a stream off at the clock at which most results are right."""
    by_clock = values[table]
    right = np.max([(by_clock == each.words[:, None]).sum(axis=0) for each in predictions], axis=0)
    moves = np.flatnonzero(by_clock[0] != by_clock[0, 0])
    if right.max() > _CHANCE_MATCHES:
        latency = right.argmax()
    elif len(moves) > 0:
        latency = moves[0]  # Hardly any result is right, so take the first change of the output.
    else:
        latency = 1
    return table[:, : latency + 1]


def as_numbers(recording: ProbeRecording, output: int, table: Words) -> Words:
    """Return the value of one watched output in each row.

    A bit that is x or z in all rows of the table reads as 0, so that one floating bit does not hide a multiplier.
    Any other x or z makes its value UNKNOWN.
    """
    texts = [row[output] for row in recording.rows] or ["x"]
    in_table = {texts[row] for row in np.unique(table)}
    is_driven = ["0" in levels or "1" in levels for levels in zip(*in_table, strict=True)]

    def number(text: str) -> int:
        bits = "".join(bit if driven else "0" for bit, driven in zip(text, is_driven, strict=True))
        if bits.strip("01") or not any(is_driven):
            return UNKNOWN
        return int(bits, 2)

    numbers = {text: number(text) for text in set(texts)}
    return np.array([numbers[text] for text in texts], dtype=object)
