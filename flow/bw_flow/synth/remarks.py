"""The sentences that follow the table: what limits its figures, how the netlists were checked, and what is wrong."""

from bw_flow.synth.result import Row, SynthesisResult
from bw_flow.text import wording


def under_the_table(result: SynthesisResult) -> list[str]:
    faults = []
    for row in result.rows:
        faults += [f"WRONG  {row.name}: {fault}." for fault in _faults(row, result.vectors)]

    lines = _caveats(result)
    if not faults:
        lines += _simulations(result)
    return lines + _proofs(result.rows) + faults


def netlist_commands(result: SynthesisResult) -> list[str]:
    """Return, for each design whose netlists were kept, the command that checks one, or why there is none."""
    lines = []
    for row in result.rows:
        if not row.check:
            continue
        name = row.name.removeprefix("yours: ")
        if row.check.verdict == "proven":
            lines.append(f"To prove the netlist of {name}:")
        elif row.check.verdict == "pass":
            lines.append(f"The netlist of {name} has no proof: {row.check.reason}.")
            lines.append("To simulate it:")
        elif row.check.verdict == "fail":
            lines.append(f"To see the netlist of {name} fail:")
        else:
            lines.append(f"No command checks the netlist of {name}, as {row.check.reason}.")
        if row.check.command:
            lines.append(f"  {row.check.command}")
    return lines


def _caveats(result: SynthesisResult) -> list[str]:
    """Return what a reader must know to compare the figures, and why some are missing."""
    lines = []
    if result.stages and len(result.rows) > 1:
        stages = wording.count(result.stages, "register stage")
        lines.append(f"The peers have {stages}, all at the output: nothing is retimed.")
    for row in result.rows:
        if row.clocks > 1:
            lines.append(f"{row.name}: an operation takes {row.clocks} clocks, and the delay is that of one.")
        if any(point.block_rams for point in row.right_points):
            lines.append(f"{row.name}: it also takes block RAM, which its ratios leave out (--no-blocks forbids it).")
        for script in row.unfinished:
            lines.append(f"{row.name}: the {script} script ran out of time (--time sets it).")
        for point in row.points:
            if point.no_energy:
                lines.append(f"There is no figure for energy, as {point.no_energy}.")
    return list(dict.fromkeys(lines))


def _faults(row: Row, vectors: int) -> list[str]:
    faults = []
    if row.fault:
        faults.append(f"{row.fault}, and it was not measured")
    for point in row.wrong_points:
        if row.family == "yours":
            fault = f"differs from the source at {point.wrong:,} clocks"
        else:
            fault = f"gets {point.wrong:,} of {vectors:,} products wrong"
        faults.append(f"the netlist of the {point.script} script {fault}, and its figures are left out")
    if row.is_refuted:
        faults.append("the prover found operands that it gets wrong")
    return faults


def _simulations(result: SynthesisResult) -> list[str]:
    """Return what the simulations showed, where they found no fault."""
    yours: list[bool] = []  # whether each netlist was simulated
    others: list[bool] = []
    for row in result.rows:
        group = yours if row.family == "yours" else others
        group.extend(not point.unchecked for point in row.points)

    lines = []
    if any(yours):
        which = "netlists" if all(yours) else "netlists that were simulated"
        lines.append(f"Your design's {which} do what its source does, on random operands.")
    if any(others):
        which = "other mapped netlist" if yours else "mapped netlist"
        if not all(others):
            which += " that was simulated"
        lines.append(f"Every {which} matches the golden model on {result.vectors:,} vectors.")
    return lines


def _proofs(rows: list[Row]) -> list[str]:
    lines = []
    proven = _list_netlists(rows, proven=True)
    if proven:
        lines.append(f"Proven equal to their source, for all inputs: {proven}.")
    unproven = _list_netlists(rows, proven=False)
    if unproven:
        lines.append(f"Only simulated, with no proof: {unproven}.")
    return lines


def _list_netlists(rows: list[Row], *, proven: bool) -> str:
    """Name the netlists whose proof was tried and ended so, as in "bw_mult TREE PREFIX (area, speed)"."""
    names = []
    for row in rows:
        scripts = [point.script for point in row.points if point.proven is proven]
        if scripts:
            names.append(f"{row.name} ({', '.join(scripts)})")
    return "; ".join(names)
