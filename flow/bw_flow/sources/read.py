"""Read the paths and flags that a user gives into a project, in whichever language its files are."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

from bw_flow.design.notes import IdleOptions, ListedTop, Note, PassedOver
from bw_flow.errors import BenchError
from bw_flow.files.reading import read_text
from bw_flow.sources.confine.fence import Fence
from bw_flow.sources.myhdl.convert import DEFAULT_SECONDS, convert
from bw_flow.sources.myhdl.project import MyhdlProject
from bw_flow.sources.ordered import unique
from bw_flow.sources.parameters import parse_parameters
from bw_flow.sources.paths import FileSet, is_vhdl
from bw_flow.sources.project import Project, VerilogProject
from bw_flow.sources.synthesis_view import SYNTHESIS
from bw_flow.sources.vhdl.project import VhdlProject
from bw_flow.text.progress import stage
from bw_flow.tools.process import NO_LIMIT, Limit

_NAME_OF_A_UNIT_WITH_PORTS = re.compile(
    r"""\b(?:module|entity)\s+(\w+)\b
    (?: \s+is\b (?:(?!\bend\b).)*? \bport\b   # VHDL: a port clause before the entity's end
      | \s* (?: \# | import\b | \(\s*[^\s)] ) # Verilog: parameters, an import, or a port list that is not empty
    )""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)


def read_project(
    paths: Sequence[Path],
    *,
    top: str | None = None,
    likely_top: str | None = None,
    include_folders: Sequence[Path] = (),
    defines: Sequence[str] = (),
    parameters: Sequence[str] = (),
    set_aside: Sequence[Path] = (),
    liberty: Sequence[Path] = (),
    verilog_only: str = "",
    fence: Fence | None = None,
    limit: Limit = NO_LIMIT,
) -> tuple[Project, dict[str, str]]:
    """Return the project in `paths`, and the values that `parameters` and the file lists give its top's parameters.

    `likely_top` is the top if there is such a module and `top` is not given. `set_aside` are files and folders that are
    not the design. `verilog_only` is the name of the command, if it cannot take VHDL. With a `fence`, the design is not
    trusted, and may read only what that allows. Without a `limit`, a MyHDL design gets a default one to convert in.
    """
    stated = parse_parameters(parameters)
    files = FileSet(include_folders=list(include_folders), liberty=list(liberty), likely_top=likely_top, fence=fence)
    for path in paths:
        files.add(path)
    files.defines += defines  # after those of the file lists, so that the flags win
    files.set_aside(set_aside)
    other_language = files.keep_one_language()

    vhdl_files = [file for file in files.named + files.found if is_vhdl(file)]
    if vhdl_files:
        if verilog_only:
            raise BenchError(
                f"{verilog_only} takes Verilog only, and {vhdl_files[0]} is VHDL. `bwmult sim` can check it."
            )
        if set(defines) - {SYNTHESIS} or include_folders:
            raise BenchError("-D and -I are for Verilog. Set a generic with -P NAME=VALUE.")
        _ignore_verilog_options(files)

    project: Project
    where = ", ".join(map(str, paths))
    with stage("Reading the sources"):
        if vhdl_files:
            project = VhdlProject(files, top)
        elif files.python:
            seconds = limit.left_for_setup if math.isfinite(limit.seconds) else DEFAULT_SECONDS
            project = MyhdlProject(convert(files.python, seconds), files, top, where)
        else:
            project = VerilogProject(files, top, where)
    project.notes += _other_language_notes(other_language, top, language="VHDL" if vhdl_files else "Verilog")
    project.notes += _file_list_notes(files, project.top)

    listed = _listed_parameters(files, project.top)
    if vhdl_files:
        listed = _without_names(listed, stated)
    return project, listed | stated


def _ignore_verilog_options(files: FileSet) -> None:
    """Record that the macros and include folders in the file lists of a VHDL design have no effect."""
    files.ignored_options += [f"+define+{define}" for define in files.defines if define != SYNTHESIS]
    files.ignored_options += [f"+incdir+{folder}" for folder in files.include_folders]


def _other_language_notes(dropped: list[Path], top: str | None, language: str) -> list[Note]:
    """Return a condition for each file that could be the design, and was dropped as it is not in `language`."""
    reason = f"no simulator here can mix it with {language}"
    return [PassedOver(str(path), reason) for path in dropped if _may_hold_the_top(path, top)]


def _may_hold_the_top(path: Path, top: str | None) -> bool:
    """Return whether a file has a module or an entity with ports, which must be `top` if that was stated."""
    try:
        names = _NAME_OF_A_UNIT_WITH_PORTS.findall(read_text(path))
    except (BenchError, OSError):
        return not top
    if not top:
        return bool(names)
    entity, _, _architecture = top.lower().partition("(")
    return entity in map(str.lower, names)


def _lists_name_another_top(files: FileSet, top: str) -> bool:
    return bool(files.tops) and top.lower() not in map(str.lower, files.tops)


def _file_list_notes(files: FileSet, top: str) -> list[Note]:
    """Return notes of what the file lists say and we do not follow."""
    notes: list[Note] = []
    if files.ignored_options:
        notes.append(IdleOptions(unique(files.ignored_options)))
    if _lists_name_another_top(files, top):
        its_parameters = [f"its {setting}" for setting in files.parameters]
        notes.append(ListedTop(top, [*files.tops, *its_parameters]))
    return notes


def _listed_parameters(files: FileSet, top: str) -> dict[str, str]:
    """Return the parameters that the file lists set for `top`. If they name another top, those are that one's."""
    if _lists_name_another_top(files, top):
        return {}
    return parse_parameters(setting.removeprefix(f"{top}.") for setting in files.parameters)


def _without_names(generics: dict[str, str], names: dict[str, str]) -> dict[str, str]:
    """Return the generics that are not among `names`, however they are spelt: VHDL ignores case."""
    unwanted = {name.lower() for name in names}
    return {name: value for name, value in generics.items() if name.lower() not in unwanted}
