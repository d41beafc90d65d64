import pytest

from bw_flow.synth.standard_cells import StandardCellFlow


@pytest.fixture
def out(tmp_path):
    return tmp_path / "my results"


@pytest.fixture
def synth_with_netlists(bwmult, out):
    return lambda *flags: bwmult("synth", "--json", "--jobs=1", "--out", out, *flags)


@pytest.fixture
def synth(synth_with_netlists):
    return lambda *flags: synth_with_netlists("--no-netlists", *flags)


@pytest.fixture
def one_script(monkeypatch):
    """Map to standard cells with ABC's area script alone, which halves the time."""
    monkeypatch.setattr(StandardCellFlow, "scripts", ("area",))


@pytest.fixture
def best():
    """Return a function that gives, for each design of a run that passed, the least figure of its netlists."""

    def least(done, figure):
        assert done.status == 0, done.err
        figures = {}
        for row in done.json["rows"]:
            if figure == "area x delay":
                figures[row["name"]] = min(point["area"] * point["delay"] for point in row["points"])
            else:
                figures[row["name"]] = min(point[figure] for point in row["points"])
        return figures

    return least
