import json
import shutil
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from bw_flow.cli import main
from bw_flow.design.core import RTL

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def kinds(self):
        return [finding["kind"] for finding in self.json["diagnosis"]]

    @property
    def found(self):
        return ", ".join(self.json["found"])


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("SIM", "WAVES", "COCOTB_RANDOM_SEED"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def bwmult(capsys):
    """The command line, run in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def sim(bwmult):
    return lambda *arguments: bwmult("sim", "--json", "--jobs=1", *arguments)


@pytest.fixture
def designs():
    return Path(__file__).parent / "designs"


@pytest.fixture
def write(tmp_path):
    """Saves text or bytes under the test's folder, and gives the path."""
    numbers = count()

    def save(content, name=None):
        path = tmp_path / (name or f"design{next(numbers)}.v")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def planted(tmp_path):
    """A copy of our RTL with one piece of text replaced."""

    def plant(file, old, new):
        folder = shutil.copytree(RTL, tmp_path / "rtl")
        text = (folder / file).read_text()
        assert old in text, f"{file} no longer holds {old!r}"
        (folder / file).write_text(text.replace(old, new, 1))
        return folder

    return plant
