"""The report: one HTML file that needs nothing else."""

from datetime import UTC, datetime
from importlib.metadata import version

from bw_flow.report import notes, phrases, pictures, replay, roles, settle
from bw_flow.report.grouping import grouped
from bw_flow.results.summary import Summary


def render(summary: Summary) -> str:
    return fill(
        "report.html",
        summary=summary,
        grouped=grouped,
        phrases=phrases,
        pictures=pictures,
        notes=notes,
        replay=replay,
        roles=roles,
        settle=settle,
    )


def fill(template: str, **values: object) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined  # most runs write no report

    loader = PackageLoader("bw_flow.report", "")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"count": "{:,}".format, "percent": phrases.percent}
    written = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    return environment.get_template(template).render(values, version=version("bwmult"), written=written)
