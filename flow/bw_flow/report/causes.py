"""The sentence for each finding of a diagnosis."""

from collections import defaultdict

from bw_flow.notes import GaveUp
from bw_flow.report import scaling, timing, wording
from bw_flow.results.run import Finding, Result
from bw_model import Product
from bw_model.matrix import Matrix
from bw_model.product import mode_name
from bw_model.words import ones, set_bits


def message(finding: Finding, run: Result) -> str:
    facts, bits = run.setup.contract, finding.get("bits", [])
    contract = run.setup.product or Product(1, 1)  # only the findings on a product use it
    output = "output" if finding.get("output", "p") == "p" else finding["output"]
    match finding:
        case {"text": text}:
            return str(text)
        case {"kind": "timing"}:
            return timing.message(finding, run.setup.protocol.get("period_ns", 10))
        case {"kind": "assertion", "place": place, "said": said, "count": count}:
            what = f"the design reports: {said}" if said else "an assertion of the design fails"
            waiver = "" if GaveUp() in run.remarks else f" If it only sees a glitch, pass --ignore {place}"
            return f"{place}: {what} ({wording.count(count, 'time')}).{waiver}"
        case {"kind": "unknown_bits", "others_right": others_right}:
            return (
                f"{output} {wording.are(bits)} x or z{', and the other bits are right' if others_right else ''}. "
                "A z is a net that nothing drives. An x comes from such a net, from two drivers, or from a register "
                "that was never set."
            )
        case {"kind": "narrow_output", "inner_width": width}:
            return (
                f"the product is cut to {width} bits inside the design, and then sign-extended. Keep all of its bits."
            )
        case {"kind": "scaling"}:
            return scaling.message(finding, facts)
        case {"kind": "dot", "terms": terms, "a_signed": a_signed, "b_signed": b_signed}:
            flags = f"--terms {terms}{scaling.sign_flag(a_signed, b_signed)}"
            return f"it sums {terms} products of the parts of its operands. If that is meant, the flags are: {flags}"
        case {"kind": "clear", "early": None}:
            return "the sums are right, but the clear does nothing."
        case {"kind": "clear", "early": early}:
            when = f"{wording.count(abs(early), 'operation')} {'early' if early > 0 else 'late'}"
            fix = "Delay it as much as the operands; if the skew is meant, do so in a wrapper."
            return f"the sums are right, but the clear acts {when}. {fix}"
        case {"kind": "lost"}:
            return "it is right for one operation at a time. Look for one that is lost, or stuck, under back-pressure."
        case {"kind": "needs_rest"}:
            return "it misses a start that follows a result at once. If it needs idle clocks between them, pass --held."
        case {"kind": "missing_term", "term": term}:
            return f"term {term} is missing from the sum. Term 0 lies in the low bits of a and b."
        case {"kind": "accumulation", "saturate": saturate}:
            return (
                "the sum saturates. If that is meant, pass --saturate."
                if saturate
                else "the sum wraps, and does not saturate."
            )
        case {"kind": "unexplained", "first": first}:
            spell = hex if facts["kind"] == "Function" else str
            inputs = ", ".join(f"{name} = {spell(int(value))}" for name, value in first.items())
            return f"no known cause predicts all outputs. In an unbroken stream it first fails at {inputs}."
        case {"kind": "narrow_output"} if facts["kind"] == "Dot":
            return "every sum that fits the output is right. Widen it, or pass --modulo for just the low bits."
        case {"kind": "narrow_output"}:
            return (
                f"the output has {contract.p_width} bits, and every product that fits is right. The full product needs "
                f"{contract.result_width}. Widen it, or pass --modulo if the low bits are all that you want."
            )
        case {"kind": "signedness", "a_signed": a_signed, "b_signed": b_signed, "asked": asked}:
            pins = ", ".join(f"{port} = {int(asked[name == 'b_signed'])}" for name, port in _sign_pins(run))
            where = f"{mode_name(*asked)} ({pins})" if pins else mode_name(*asked)
            return f"asked for {where}, it multiplies as {mode_name(a_signed, b_signed)}. The other modes are right."
        case {"kind": "signedness", "a_signed": a_signed, "b_signed": b_signed}:
            fix = _sign_fix(contract, a_signed, b_signed)
            return f"it multiplies correctly, but as {mode_name(a_signed, b_signed)}. {fix}"
        case {"kind": "sign_magnitude", "product_too": product_too}:
            form = "sign and magnitude" if product_too else "two's complement"
            return (
                f"it reads its operands as sign and magnitude, and gives the product as {form}. "
                "In two's complement the top bit weighs negative: the other bits of a negative number are not its size."
            )
        case {"kind": "stuck_bits", "all": True}:
            return "the output never changes. Check what drives it, and that each control was found in its role."
        case {"kind": "stuck_bits", "high": high}:
            levels = enumerate(([bit for bit in bits if bit not in high], high))
            stuck = " and ".join(f"{wording.are(some)} always {level}" for level, some in levels if some)
            return f"output {stuck}, and the others are right. Look at what drives them."
        case {"kind": "terms", "terms": terms, "lone": lone}:
            return _terms(Matrix.of(contract), terms, lone)
        case {"kind": "offset", "value": value, "beside_terms": beside_terms}:
            return ("apart from that, " if beside_terms else "") + _offset(contract, int(value))
        case {"kind": "operand_value", "operands": operands, "together": together}:
            conditions = (" and " if together else " or ").join(f"{x['port']} = {x['value']}" for x in operands)
            text = f"of the inputs tried, it fails only when {conditions}."
            for x in operands:
                if int(x["value"]) == -(1 << (width := contract.inputs[x["operand"]]) - 1):
                    fix = f"negating it takes {width + 1} bits, so widen what holds it"
                    return f"{text} {x['value']} is the most negative value: {fix}."
            return text
        case {"kind": "unexplained", "common": common, "misread": misread}:
            where = wording.bits(bits) + ("" if output == "output" else f" of {output}")
            text = f"no known cause predicts all outputs. Errors show in {where}."
            if common:
                text += f" Every failure has {wording.listing(common)}."
            if misread:
                text += " If a port was misread, --port and --tie correct it: --port 'a=pins[3:0]' takes part of one."
            return text
    return "no one cause was found in all of the parts."


def _sign_pins(run: Result) -> list[tuple[str, str]]:
    found = run.setup.found or {}
    return [(name, found[name]) for name in found if name.endswith("_signed")]


def _sign_fix(contract: Product, a_signed: bool, b_signed: bool) -> str:
    if len(contract.sign_modes) > 1:
        return "It ignores a sign input."
    if a_signed and b_signed:
        return "If that is meant, pass --signs signed."
    return (
        "In Verilog one unsigned operand, part-select or concatenation makes a whole expression unsigned: "
        f"use $signed(). If it is meant to be so, pass{scaling.sign_flag(a_signed, b_signed)}."
    )


def _terms(matrix: Matrix, terms: list[Finding], lone: list[Finding]) -> str:
    groups: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for term in terms:
        if term["fault"] == "missing":
            fault = "missing from the sum"
        elif term["fault"] == "inverted":
            fault = "AND and should be NAND" if matrix.inverted(term["i"], term["j"]) else "NAND and should be AND"
        else:
            fault = "of the wrong weight"
            if len(terms) <= 3:
                right = matrix.weight(term["i"], term["j"])
                fault += f", {wording.powers(int(term['weight']))} for {wording.powers(right)}: check its column"
        groups[fault].append((term["i"], term["j"]))
    sentences = [f"{_cells(matrix, cells)} {fault}" for fault, cells in groups.items()]
    if lone:
        bits = wording.listing(
            [f"{x['operand']}[{x['bit']}] (weight {wording.powers(int(x['weight']))})" for x in lone]
        )
        sentences.append(f"the sum holds {bits} alone, without the other operand: check that gate's inputs")
    return "; ".join(sentences) + "."


def _cells(matrix: Matrix, cells: list[tuple[int, int]]) -> str:
    if len(cells) == 1:
        return "cell a[{}]·b[{}] is".format(*cells[0])
    for noun, key in (("column", sum), ("row", lambda cell: cell[1])):
        numbers = sorted(set(map(key, cells)))
        if len(cells) > 2 and {cell for cell in matrix.cells if key(cell) in numbers} == set(cells):
            return f"the {len(cells)} cells of {wording.ranges(noun, numbers)} are"
    return f"cells {wording.listing([f'a[{i}]·b[{j}]' for i, j in cells])} are"


def _offset(contract: Product, value: int) -> str:
    mask, top = ones(contract.p_width), contract.a_width + contract.b_width - 1
    right = Matrix.of(contract).constant & mask
    actual = (right + value) & mask
    lacking, extra = right & ~actual, actual & ~right
    if not right:
        cause = "No constant belongs in this sum: look for a carry-in that is tied high."
    elif not actual:
        cause = f"The correction constant, with ones in {wording.bits(set_bits(right))}, is missing."
    elif lacking == 1 << top == 1 << (contract.p_width - 1) and not extra:
        cause = "The correction one in the top bit is missing."
    elif not extra and lacking >> top << top == lacking:
        cause = f"The correction needs a one in every bit from {top} up, and lacks {wording.bits(set_bits(lacking))}."
    elif not extra:
        cause = f"The correction one in {wording.bits(set_bits(lacking))} is missing."
    else:
        cause = f"The correction constant has {wording.powers(extra)}"
        cause += f" in place of {wording.powers(lacking)}." if lacking else " too much."
        if lacking and contract.a_width != contract.b_width:
            cause += " The textbook's 2^n is right only for equal widths: in general it is 2^(m-1) + 2^(n-1)."
    size = wording.powers(abs(value) if value & mask == 1 << (contract.p_width - 1) else value)
    amount = size if abs(value).bit_count() == 1 else value
    return f"every product is off by {amount}. {cause}"
