"""The sentence for a fault of timing."""

from bw_flow.report import wording
from bw_flow.results.run import Finding


def message(finding: Finding, period_ns: float) -> str:
    fault, bits = finding["fault"], wording.bits(finding.get("bits", [0]))
    bits += "" if finding.get("output", "p") == "p" else f" of {finding['output']}"
    streamed = f"it is right when held and wrong when streamed, in {bits}."
    if fault == "rule":
        text = f"{finding['rule']} ({wording.count(finding['count'], 'time')})."
    elif fault == "disturbance":
        text = f"{streamed} It takes a stall, a bubble or a reset to show: check that each register obeys the enable."
    elif fault == "streamed" and (shift := finding["shift"]):
        registers = "few" if shift == "early" else "many"
        text = f"{streamed} That part comes one clock {shift}: its path has one register too {registers}."
    elif fault == "streamed":
        text = (
            f"{streamed} Check that all paths have as many registers. If it is not meant to be streamed, pass --held."
        )
    elif fault == "stale done":
        text = (
            f"{finding['port']} is still active from the last operation, so it marks an old result. Clear it at start."
        )
    elif fault == "back-pressure":
        text = "it is right until a gap, a reset or back-pressure. "
        text += "Look for a result that is lost or repeated, or a register that moves in a stall."
    elif fault == "overlap":
        text = f"it is right for one operation at a time, and wrong in {bits} when the next one follows. "
        text += "It may read its inputs after it has taken them."
    elif fault == "sum disturbed":
        context = f" ({finding['context']})" if finding["context"] else ""
        text = f"it is right until a stall, a bubble or a reset{context}. "
        text += "Check that every register obeys the enable and the reset."
    elif fault == "skew":
        text = f"it differs between held and streamed operands, in {bits}. Check that all paths have as many registers."
    elif fault == "back to back":
        text = f"the product is wrong, in {bits}, when start follows the last result at once. "
        text += "If the design needs idle clocks between operations, pass --held."
    else:
        context = f" ({finding['context']})" if finding["context"] else ""
        advice = (
            "a register or counter that is not cleared"
            if finding["clocked"]
            else "an input missing from a sensitivity list (use always @*), or a latch"
        )
        text = f"an operation that is wrong in the run{context} is right by itself, "
        text += f"so it depends on earlier operations. Look for {advice}."
    if (time := finding["time_ns"]) is None:
        return text
    clock = f"clock {int(time // period_ns) + 1}, " if finding.get("clocked", True) else ""
    return f"{text} It shows first at {clock}{time:.12g} ns of the replay."
