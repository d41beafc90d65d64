"""A file's name that is not UTF-8 leaves every report readable."""

import os
import subprocess
from xml.etree import ElementTree

import msgspec
from msgspec.structs import replace

from bw_flow.commands.invocation import Invocation
from bw_flow.commands.reporter import Reporter
from bw_flow.report import replay
from bw_flow.results import store
from bw_flow.results.summary import Problem
from tests.support.stored import failing_shard

NAME = os.fsdecode(b"Andr\xe9's caf\xe9.v")


def run_of_that_file():
    run = failing_shard()
    return replace(run, label=f"{NAME}: m 4x4", setup=replace(run.setup, arguments=[NAME]))


def test_strict_readers_take_every_report(tmp_path, capsys):
    reporter = Reporter(Invocation("sim", {"out": tmp_path, "as_json": True}, ["sim", NAME]))
    reporter.add(run_of_that_file())
    reporter.summary.problems.append(Problem(NAME, f"{NAME}:1: expected ';'"))
    reporter.finish()

    page, stored, _summary, junit = sorted(tmp_path.iterdir(), key=lambda file: file.suffix)
    label = "Andr?'s caf?.v: m 4x4"
    assert "caf?.v" in page.read_text()
    assert ElementTree.parse(junit).find(".//testcase").get("name") == label
    assert msgspec.json.decode(capsys.readouterr().out)["runs"][0]["label"] == label
    assert msgspec.json.decode(stored.read_bytes())["label"] == label
    assert store.load(stored).label == label


def test_the_replay_names_the_file():
    script = 'bwmult() { printf %s "$2"; }; ' + replay.of_run(run_of_that_file())
    assert subprocess.check_output(["bash", "-c", script.encode()]) == os.fsencode(NAME)
