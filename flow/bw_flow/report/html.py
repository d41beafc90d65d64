"""The report as one HTML file that needs nothing else. Its layout is in the Jinja template report.html."""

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
    """Return the page that a template of this package gives for these values."""
    from jinja2 import Environment, PackageLoader, StrictUndefined  # most runs write no report

    environment = Environment(
        loader=PackageLoader("bw_flow.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    environment.filters["percent"] = phrases.percent
    written = datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")
    return environment.get_template(template).render(values, version=version("bwmult"), written=written)
