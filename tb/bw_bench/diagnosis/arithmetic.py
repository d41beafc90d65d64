"""Causes that concern the product as a whole. Each yields its findings with a model that must then predict the run."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from bw_bench.coverage.plan import mode_name
from bw_bench.diagnosis import wording
from bw_bench.diagnosis.evidence import Model
from bw_bench.result import Finding
from bw_bench.shape import Operations, Shape, ones
from bw_bench.words import set_bits
from bw_model.golden import Words

Cause = tuple[list[Finding], Model]


def at_output(shape: Shape, values: Words) -> Words:
    """`values` after passing through an output of `p_width` bits."""
    return shape.extend(values & ones(shape.p_width))


def narrow_output(shape: Shape) -> Iterator[Cause]:
    if shape.p_width < shape.result_width:
        message = (
            f"the output has {shape.p_width} bits, and every product that fits is right. The full product needs "
            f"{shape.result_width}. Widen it, or pass --modulo if the low bits are all that you want."
        )
        yield [{"kind": "narrow_output", "message": message}], lambda block: at_output(shape, shape.expected(block))
    for width in range(1, min(shape.p_width, shape.a_width + shape.b_width)):

        def model(block: Operations, width: int = width) -> Words:
            low = shape.expected(block) & ones(width)
            return at_output(shape, low | (low >> (width - 1)) * (ones(shape.p_width) ^ ones(width)))

        message = f"the product is cut to {width} bits inside the design, and then sign-extended. Keep all of its bits."
        yield [{"kind": "narrow_output", "message": message}], model


def signedness(shape: Shape) -> Iterator[Cause]:
    for a_signed, b_signed in product((False, True), repeat=2):
        if shape.sign_modes == [(a_signed, b_signed)]:
            continue

        def model(block: Operations, a_signed: bool = a_signed, b_signed: bool = b_signed) -> Words:
            mode = {"a_signed": np.full(len(block), a_signed), "b_signed": np.full(len(block), b_signed)}
            return at_output(shape, shape.expected(replace(block, **mode)))

        name = mode_name(a_signed, b_signed)
        if len(shape.sign_modes) > 1:
            fix = "It ignores a sign input."
        elif a_signed and b_signed:
            fix = "If that is meant, pass --signs signed."
        else:
            flag = name.replace(" x ", "-") if a_signed != b_signed else "unsigned"
            fix = (
                "In Verilog one unsigned operand, part-select or concatenation makes a whole expression unsigned: "
                f"use $signed(). If it is meant to be so, pass --signs {flag}."
            )
        message = f"it multiplies correctly, but as {name}. {fix}"
        yield [{"kind": "signedness", "message": message, "a_signed": a_signed, "b_signed": b_signed}], model


def sign_magnitude(shape: Shape) -> Iterator[Cause]:
    m, n, width = shape.a_width, shape.b_width, shape.p_width
    full = m + n
    forms = [("two's complement", 0, False)]
    forms += [("sign and magnitude", at, zero) for at in {width, min(full - 1, width)} for zero in (True, False)]
    for form, sign_at, signed_zero in forms:

        def model(block: Operations, sign_at: int = sign_at, signed_zero: bool = signed_zero) -> Words:
            size = (block.a & ones(m - 1)) * (block.b & ones(n - 1))
            negative = block.a >> (m - 1) ^ block.b >> (n - 1)
            if not sign_at:
                return at_output(shape, size - 2 * negative * size)
            return at_output(shape, size | (negative if signed_zero else negative * (size != 0)) << (sign_at - 1))

        message = (
            f"it reads its operands as sign and magnitude, and gives the product as {form}. "
            "In two's complement the top bit weighs negative: the other bits of a negative number are not its size."
        )
        yield [{"kind": "sign_magnitude", "message": message}], model


def stuck_bits(shape: Shape, wrong: int, seen_high: int, seen_low: int) -> Iterator[Cause]:
    low, high = (wrong & ones(shape.p_width) & ~seen for seen in (seen_high, seen_low))
    if low | high:
        levels = [f"{wording.are(mask)} always {level}" for level, mask in enumerate((low, high)) if mask]
        message = f"output {' and '.join(levels)}, and the others are right. Look at what drives them."
        if not seen_high & seen_low:
            message = "the output never changes. Check what drives it, and that each control was found in its role."
        finding = {"kind": "stuck_bits", "message": message, "bits": set_bits(low | high)}
        yield [finding], lambda block: at_output(shape, shape.expected(block) & (ones(shape.p_width) ^ low) | high)
