"""The report: one HTML file that needs nothing else."""

from datetime import UTC, datetime
from importlib.metadata import version

from bw_flow.report import notes, phrases, pictures, replay, settle
from bw_flow.report.grouping import grouped
from bw_flow.results.summary import Summary


def render(summary: Summary) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined  # most runs write no report

    loader = PackageLoader("bw_flow.report", "")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"count": "{:,}".format, "percent": phrases.percent}
    return environment.get_template("report.html").render(
        summary=summary,
        phrases=phrases,
        grouped=grouped,
        pictures=pictures,
        notes=notes,
        replay=replay,
        settle=settle,
        version=version("bwmult"),
        written=datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
    )
