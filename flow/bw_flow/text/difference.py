"""Where two lines differ."""


def same_ends(old: str, new: str) -> tuple[int, int]:
    """Return how many characters two lines share at their start, and how many of the rest at their end."""
    start = _same_start(old, new)
    return start, _same_start(old[start:][::-1], new[start:][::-1])


def _same_start(old: str, new: str) -> int:
    for column, (one, other) in enumerate(zip(old, new, strict=False)):
        if one != other:
            return column
    return min(len(old), len(new))
