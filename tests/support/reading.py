"""Read a user's sources as the commands do, but without the search for the roles of the ports."""

from bw_flow.sources.read import read_project


def read_design(*paths, **options):
    """Return the `Design` in these paths. The options are those of `read_project`."""
    project, parameters = read_project(paths, **options)
    return project.elaborate(parameters).design


def all_text(design):
    """Return all the text that the tools get."""
    return "".join(source.text for source in design.sources)


def widths(design):
    return {port.name: port.width for port in design.ports}
