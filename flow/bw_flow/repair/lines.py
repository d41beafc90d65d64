"""From an edit of our clean copies to the lines of the user's own files."""

from difflib import SequenceMatcher
from pathlib import Path

from bw_flow.design.sources import Design
from bw_flow.files.reading import plain_ascii, read_text
from bw_flow.results.run import FixedLine
from bw_flow.text.difference import same_ends


def fixed_lines(design: Design, edited: Design) -> list[FixedLine]:
    """Return each line that differs, as the user has it. Return none if some change has no place in those lines."""
    lines = []
    for source, other in zip(design.sources, edited.sources, strict=True):
        if source.text == other.text:
            continue
        own_lines = read_text(Path(source.origin)).split("\n")
        for index, (before, after) in enumerate(zip(source.text.split("\n"), other.text.split("\n"), strict=True)):
            if before == after:
                continue
            new = _carried_over(before, after, own_lines[index]) if index < len(own_lines) else None
            if new is None:
                return []
            lines.append(FixedLine(source.origin, index + 1, own_lines[index], new))
    return lines


def _carried_over(before: str, after: str, own: str) -> str | None:
    """Make in the user's line the change that was made in our copy, which may have other spaces and no comments."""
    same_start, same_end = same_ends(before, after)
    ours = _columns_of_text(before)
    theirs = _columns_of_text(plain_ascii(own))
    # The change is widened to the nearest character on each side, and those are looked for in the user's line.
    first = max(sum(column < same_start for column in ours) - 1, 0)
    last = min(sum(column < len(before) - same_end for column in ours), len(ours) - 1)
    new = after[min(ours[first], same_start) : len(after) - min(len(before) - ours[last] - 1, same_end)]

    matcher = SequenceMatcher(None, "".join(before.split()), "".join(plain_ascii(own).split()), autojunk=False)
    for start, own_start, size in matcher.get_matching_blocks():
        if start <= first and last < start + size:
            shift = own_start - start
            return own[: theirs[first + shift]] + new.strip() + own[theirs[last + shift] + 1 :]
    return None


def _columns_of_text(line: str) -> list[int]:
    return [column for column, character in enumerate(line) if not character.isspace()]
