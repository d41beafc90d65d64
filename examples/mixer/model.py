"""What mixer.v must compute. The arguments are its input ports, as unsigned integers."""


def signed(word: int) -> int:
    return word - (word >> 15 << 16)


def q15(exact: int) -> int:
    """Round half up, and saturate."""
    return max(-32768, min(32767, (exact + (1 << 14)) >> 15))


def mixer(ar: int, ai: int, br: int, bi: int) -> dict[str, int]:
    ar, ai, br, bi = map(signed, (ar, ai, br, bi))
    return {"re": q15(ar * br - ai * bi), "im": q15(ar * bi + ai * br)}
