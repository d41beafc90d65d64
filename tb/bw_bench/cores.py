"""Where the Verilog of our cores lies."""

from pathlib import Path

# A wheel has it inside this package. An editable install leaves a stale copy elsewhere, so only two places count.
_PACKAGE = Path(__file__).resolve().parent
RTL = _PACKAGE / "rtl" if (_PACKAGE / "rtl").is_dir() else _PACKAGE.parents[1] / "rtl"


def rtl_files(folder: Path = RTL) -> list[Path]:
    """The files that `bw_mult.f` lists, in its order."""
    lines = (line.split("//")[0].strip() for line in (folder / "bw_mult.f").read_text().splitlines())
    return [folder / line for line in lines if line]
