"""The sources that one top module needs, and no others."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from bw_flow.design.notes import Note, OtherCopies
from bw_flow.design.sources import Source
from bw_flow.errors import BenchError
from bw_flow.sources.outline import Outline, Unit, same_code


@dataclass(frozen=True)
class Assembly:
    units: list[Unit]
    sources: tuple[Source, ...]
    notes: list[Note]
    supplied: list[str]
    """The modules of ours that the user's files name, and lack."""
    cells: tuple[str, ...]
    """The same for the cells of a netlist."""


def assemble(outline: Outline, top: str) -> Assembly:
    notes: list[Note] = []
    chosen: dict[str, Unit] = {}
    supplied: list[str] = []
    ordered: list[Unit] = []  # each after all that it uses, as packages must be

    def take(name: str, user: Unit | None) -> None:
        copies = [unit for unit in outline.units if unit.name == name]
        copies = [unit for unit in copies if unit.source not in outline.library.spare] or copies
        if name not in chosen and not copies and not _may_hide(outline, name) and (ours := outline.supply(name)):
            copies = [ours]
            supplied.append(name)
        if name in chosen or not copies:
            return
        unit = chosen[name] = _nearest(outline, copies, user, notes)
        packages = {other.name for other in outline.units if other.kind == "package"}
        imported = packages & set(re.findall(r"\b(\w+)\s*::", outline.text(unit.source)))  # also above the module
        for used in sorted(unit.uses | imported):
            take(used, unit)
        ordered.append(unit)

    take(top, None)
    named = {name for unit in ordered if unit.name not in supplied for name in unit.uses}
    library = outline.library
    holders = [unit.source for unit in sorted(ordered, key=lambda unit: unit.kind != "package")]
    # A module may be missing only because a syntax error hides it. Taking its file brings that error to light.
    missing = {name for unit in ordered for name in unit.uses} - set(chosen)
    holders += [source for name in sorted(missing) for source in _may_hide(outline, name)]
    providers = [provider for name in holders for provider in outline.macro_providers(name)]
    compiled = list(dict.fromkeys([*outline.preamble, *providers, *holders]))
    included = {other for name in library.reach(compiled) for other in library.references[name]}
    packaged = {unit.source for unit in ordered if unit.kind == "package"} | set(providers)
    compiled.sort(key=lambda name: name in included and name not in packaged)  # its includer may set macros for it

    sources = [library.defines] if library.defines.text else []
    for name in library.reach(compiled):
        text = _trimmed(outline, name, ordered)
        if name in included and any(unit.source == name for unit in outline.units):
            guard = f"BW_READ_{Path(name).stem}"
            # It shares a line, to keep the line numbers. Icarus takes nothing before an `include on its line.
            head = re.split(r"(?m)^(?![ \t]*`include)", text, maxsplit=1)[0]
            text = f"{head}`ifndef {guard} {text.removeprefix(head)}\n`define {guard}\n`endif\n"
        sources.append(Source(name, library.sources[name].origin, text, included=name not in compiled))
    cells = tuple(sorted(outline.cells.intersection(supplied)))
    return Assembly(ordered, tuple(sources), notes, [name for name in supplied if name in named - set(cells)], cells)


def _may_hide(outline: Outline, module: str) -> list[str]:
    """The files with a syntax error in which that module seems to be."""
    return [name for name in outline.broken if re.search(rf"module\s+{re.escape(module)}\b", outline.text(name))]


def _nearest(outline: Outline, copies: list[Unit], user: Unit | None, notes: list[Note]) -> Unit:
    """Of several copies: the one in its user's file, else in the nearest folder, else in a file of its own name."""

    def path(unit: Unit) -> Path:
        return Path(outline.library.sources[unit.source].origin)

    def distance(unit: Unit) -> tuple[bool, int, bool]:
        steps = Path(os.path.relpath(path(unit).parent, path(user).parent)) if user else path(unit).resolve()
        return not user or user.source != unit.source, len(steps.parts), path(unit).stem != unit.name

    best = min(copies, key=distance)
    if not same_code(outline, copies):
        if not same_code(outline, rivals := [unit for unit in copies if distance(unit) == distance(best)]):
            places = " and ".join(dict.fromkeys(str(path(unit)) for unit in rivals))
            raise BenchError(
                f"{best.name} is defined differently more than once, in {places}. Name only the files you want."
            )
        others = [str(path(unit)) for unit in copies if not same_code(outline, [unit, best])]
        notes.append(OtherCopies(best.name, str(path(best)), others))
    return best


def _trimmed(outline: Outline, name: str, needed: list[Unit]) -> str:
    """The file with its benches and other unneeded modules blanked out. Lines and directives stay in place."""
    text = outline.text(name)
    if name in outline.broken and not any(unit.source == name for unit in needed):
        return text
    for unit in reversed(outline.units):
        body = text[slice(*unit.span)]
        whole = name not in outline.broken or len(re.findall(r"\bmodule\b", body)) == 1 == body.count("endmodule")
        if unit.source == name and unit not in needed and whole and _balanced(body):
            kept = (
                line if re.match(r"\s*`(define|undef|ifn?def|else|elsif|endif)\b[^\\]*$", line) else ""
                for line in body.split("\n")
            )
            text = text[: unit.span[0]] + "\n".join(kept) + text[unit.span[1] :]
    return text


def _balanced(body: str) -> bool:
    """Whether each conditional in the text starts a line, so that blanking the rest leaves them paired."""
    directive = r"`(?:ifn?def|else|elsif|endif)\b"
    alone = re.findall(rf"^\s*{directive}[ \t]*\w*[ \t]*(?://.*)?$", body, re.MULTILINE)
    return len(re.findall(directive, body)) == len(alone)
